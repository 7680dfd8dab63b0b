"""An actor's markers: where they sit and how they move, by which any take of them is read alike."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import MienError
from ...interpolation import bridge_gaps
from ...prepare.head_motion import sample_frames
from ...prepare.landmarks import likeness_in
from ...prepare.likeness import ANOTHER_PERSON, Likeness
from ...take import MarkerTake
from .excerpt import Excerpt, excerpt_frames
from .gap_filling import fill_motion
from .marker_offsets import estimate_offsets, find_offsets, is_another_face
from .marker_set import Registration, radius, recognise
from .pose_library import PoseLibrary
from .range_of_motion import RangeOfMotion
from .stabiliser import Stabiliser

_SAMPLED_FRAMES = 200
_SAME_UNIT = 0.08  # in powers of ten


@dataclass(frozen=True, eq=False)
class MarkerModel:
    """`offsets` is (days, markers, 3): how the markers were stuck on each day, against the first.

    Only a video's landmarks have a `likeness`.
    """

    rom: RangeOfMotion
    stabiliser: Stabiliser
    library: PoseLibrary
    offsets: Array
    likeness: Likeness | None = None

    def reader(self, take: MarkerTake, used: Mask | None = None) -> "TakeReader":
        """Return a reader for the take, or refuse another marker set. Markers not `used` count as missing."""
        stabiliser = self.stabiliser
        registration = recognise(self.rom.names, stabiliser.as_recorded, take, "actor")
        if used is not None:
            registration = replace(registration, columns=np.where(used, registration.columns, -1))
        frames = np.flatnonzero(stabiliser.can_pose(registration.seen(take)))
        if not len(frames):
            raise MienError("too few of the actor's markers are seen at once")
        points = registration.select(take.points[sample_frames(frames, _SAMPLED_FRAMES)])
        stabiliser = replace(stabiliser, size=stabiliser.size * _unit(points, stabiliser))
        still, turns = stabiliser.stabilise(points)
        # The samples are far apart in time, so a gap is bridged and only a marker that is absent is inferred.
        motion = fill_motion(
            bridge_gaps(still) - stabiliser.shape, np.arange(len(still), dtype=float), self.library
        )
        offsets, new = find_offsets(motion, self.offsets, self.rom, self.library)
        stabiliser = replace(stabiliser, shape=stabiliser.shape + offsets)
        registration = replace(registration, offsets=offsets)
        return TakeReader(self, registration, stabiliser, motion, turns, new, likeness_in(take))

    def including(self, reader: "TakeReader") -> "MarkerModel":
        """Return the model with that take's offsets added, if they are of a new day."""
        offsets = np.concatenate([self.offsets, [reader.registration.offsets]])
        return replace(self, offsets=offsets) if reader.new_day else self


@dataclass(frozen=True, eq=False)
class TakeReader:
    """Reads one take's frames as its actor's first day would have shown them.

    `motion` and `turns` are a sample of the face's and the head's.
    """

    model: MarkerModel
    registration: Registration
    stabiliser: Stabiliser
    motion: Array
    turns: Array
    new_day: bool
    likeness: Likeness | None

    def shows_another_face(self) -> bool:
        if self.likeness and self.model.likeness:
            return self.likeness.distance(self.model.likeness) > ANOTHER_PERSON
        return is_another_face(estimate_offsets(self.motion, self.model.library), self.model.rom.shape)

    def usable(self, take: MarkerTake) -> Mask:
        """Return where enough markers are seen to read the face, shape (frames,)."""
        return self.stabiliser.can_pose(self.registration.seen(take))

    def read(self, points: Array, times: Array, fill: bool = True) -> tuple[Array, Array]:
        """Return usable frames held still and without gaps, (frames, markers, 3); and the head's rotations.

        Without `fill`, a gap is bridged by a straight line.
        """
        still, turns = self.stabiliser.stabilise(self.registration.select(points))
        motion = still - self.stabiliser.shape
        motion = fill_motion(motion if fill else bridge_gaps(motion), times, self.model.library)
        return self.model.stabiliser.shape + motion, turns

    def excerpt(self, take: MarkerTake, frames: Indices | None = None, most_rate: float = 60) -> Excerpt:
        """Return an excerpt of these frames, or of the whole take."""
        rate = take.rate
        if frames is None:
            frames, rate = excerpt_frames(self.usable(take), rate, most_rate)
        still, turns = self.read(take.points[frames], frames / take.rate)
        return Excerpt(frames, rate, still, turns)


def _unit(points: Array, stabiliser: Stabiliser) -> float:
    """Return how many times the actor's size the points are. A slightly larger face is not another unit."""
    seen = ~np.isnan(points[..., 0])
    fullest = np.argsort(-seen.sum(1), kind="stable")[:20]
    shape = stabiliser.as_recorded * stabiliser.size
    sizes = [radius(points[row, seen[row]]) / radius(shape[seen[row]]) for row in fullest]
    power = np.log10(np.median(sizes))
    return float(10.0 ** (round(power) if abs(power - round(power)) < _SAME_UNIT else power))
