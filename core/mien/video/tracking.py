"""Pictures to a take. Only one picture is held at a time, and a row of numbers for each."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_opening

from .. import moments
from ..arrays import Array, Mask
from ..errors import MienError
from ..face.mirror import mirror_take
from ..progress import Progress, silent
from ..take import WeightTake
from .acting import act
from .crop import Picture
from .following import Appearance, FaceFollower
from .head import quarter_turns
from .landmarker import Landmarker
from .sightings import ROW, Sightings, read_face

_GLIMPSE = 0.1  # seconds: a face that is seen for less is taken for a mistake
_LONGEST_REPEAT = 0.25  # seconds: up to this, a picture that stays is a frame that the camera dropped
_FROZEN = 1.0
_GLANCE = 160  # pixels along a picture, which are enough to tell it from the last


@dataclass(frozen=True)
class Tracking:
    """The `take` of the `face` of this number, from 1, among the `faces` that were seen.

    The pictures were turned clockwise by `quarter_turns` from upright. The take is upright.
    """

    take: WeightTake
    face: int
    faces: tuple[Appearance, ...]
    quarter_turns: int


def track_video(
    pictures: Iterable[Picture | None],
    rate: float,
    tracker: Landmarker,
    *,
    face: int | None = None,
    mirrored: bool = False,
    frames: int = 0,
    progress: Progress = silent,
) -> Tracking:
    """Return the performance in evenly timed pictures, with NaN in each frame that shows no face.

    A picture is (height, width, 3 or 4), top row first, in bytes or from 0 to 1; or None, if it is lost. It
    may be overwritten once the next is asked for. With no `face`, the largest of the first to appear is
    followed. `frames` is how many pictures will come, for `progress`.
    """
    if not 0 < rate < np.inf:
        raise MienError(f"the rate must be a number above zero, not {rate:g}")
    if face is not None and face < 1:
        raise MienError(f"faces are numbered from 1, so there is no face {face}")
    follower = FaceFollower(tracker, rate, None if face is None else face - 1)
    rows, repeats = _read_all(pictures, tracker, follower, frames, progress)
    seen = np.isfinite(rows).all(1)
    seen = binary_opening(seen, np.ones(max(min(round(_GLIMPSE * rate), len(seen)), 1)))
    if not seen.any() or follower.face is None:
        raise MienError(_why_none(len(rows), face, len(follower.appearances)))
    sightings = Sightings.of(_between_repeats(rows, repeats, seen, rate)[seen].astype(float))
    take = _with_gaps(act(sightings, rate), seen)
    take = take.noting(*_notes(take, repeats, follower.face + 1, len(follower.appearances)))
    faces = tuple(follower.appearances)
    turns = quarter_turns(sightings.head)
    return Tracking(mirror_take(take) if mirrored else take, follower.face + 1, faces, turns)


def _read_all(
    pictures: Iterable[Picture | None],
    tracker: Landmarker,
    follower: FaceFollower,
    frames: int,
    progress: Progress,
) -> tuple[Array, Mask]:
    """Return (frames, ROW) readings, and (frames,) whether a picture is the one before it again."""
    rows = array("f")
    repeats = bytearray()
    lost = np.full(ROW, np.nan)
    row = lost
    last = np.empty(0)
    for frame, picture in enumerate(pictures):
        progress(min(frame / frames, 1) if frames else 0, f"Tracking frame {frame + 1:,}")
        glance = np.empty(0) if picture is None else _glance_at(picture)
        repeats.append(picture is not None and np.array_equal(glance, last))
        if not repeats[-1]:
            with np.errstate(all="ignore"):
                row = lost
                if picture is not None and (detection := follower.follow(picture, frame)):
                    row = read_face(tracker, picture, detection)
        rows.extend(row)
        last = glance
    return np.frombuffer(rows, np.float32).reshape(-1, ROW), np.frombuffer(repeats, bool)


def _glance_at(picture: Picture) -> Picture:
    if picture.ndim != 3 or picture.shape[2] not in (3, 4) or not picture.size:
        raise MienError(f"a picture must be (height, width, 3 or 4), not {picture.shape}")
    if picture.dtype != np.uint8 and picture.dtype.kind != "f":
        raise MienError(f"a picture must hold bytes, or numbers from 0 to 1, not {picture.dtype}")
    step = max(picture.shape) // _GLANCE + 1
    return picture[::step, ::step].copy()


def _between_repeats(rows: Array, repeats: Mask, seen: Mask, rate: float) -> Array:
    """Interpolate through repeated pictures, as a variable frame rate gives, so the face does not step."""
    for before, after in pairwise(np.flatnonzero(~repeats)):
        dropped = 1 < after - before <= _LONGEST_REPEAT * rate and seen[before] and seen[after]
        # An upside-down head's rotation vector may jump by a whole turn.
        if dropped and np.abs(np.diff(Sightings.of(rows[[before, after]]).head, axis=0)).max() < np.pi:
            rows[before:after] = np.linspace(rows[before], rows[after], after - before, endpoint=False)
    return rows


def _with_gaps(take: WeightTake, seen: Mask) -> WeightTake:
    def spread(values: Array) -> Array:
        whole = np.full((len(seen), values.shape[1]), np.nan)
        whole[seen] = values
        return whole

    rotations = {part: spread(turns) for part, turns in take.rotations.items()}
    readings = take.readings and take.readings.with_motion(spread)
    return replace(take, values=spread(take.values), rotations=rotations, readings=readings)


def _why_none(frames: int, face: int | None, faces: int) -> str:
    if not frames:
        return "the video has no frames"
    if face is not None and 0 < faces < face:
        return f"there is no face {face}: the video shows {faces}"
    return "no face was found in the video; it must be lit, seen from the front and at least 50 pixels tall"


def _notes(take: WeightTake, repeats: Mask, face: int, faces: int) -> Iterable[str]:
    rate = take.rate
    seen = np.isfinite(take.values).any(1)
    covered = seen & np.isnan(take.values).any(1)
    if not seen.all():
        where = moments.spans(np.flatnonzero(~seen).tolist(), rate)
        yield f"No face was seen in {np.sum(~seen):,} of the video's {len(seen):,} frames: {where}."
    if covered.any():
        where = moments.spans(np.flatnonzero(covered).tolist(), rate)
        yield f"The mouth was covered {where}, so the lower face has a gap there."
    if faces > 1:
        yield f"The video shows {faces} faces, and face {face} was followed."
    last_change = np.flatnonzero(~repeats)[-1] + 1
    if len(repeats) - last_change > _FROZEN * rate:
        still = moments.span((last_change - 1) / rate, (len(repeats) - 1) / rate)
        yield f"The picture stands still {still}: the file may be damaged."
