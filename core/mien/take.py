"""A recorded performance: markers, shape weights or sound, on an even clock.

Lengths are metres, time is seconds and a missing sample is NaN. A step never changes a take: it returns a
new one, with a line in `notes` for each choice that it made and that the user should hear of.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import ClassVar, Self

import numpy as np

from .arrays import Array, Indices, Mask
from .errors import MienError, count_of, listed
from .names import find_markers, is_anonymous

MAX_VALUES = 200_000_000  # frames times columns, or samples of sound

FULL_SCALE = 2**15  # of 16-bit sound

_GLANCE = 256  # frames, which settle most questions about a long take
_STEADY = 0.9  # of the frames: a nameless point that is seen this often is a marker that lacks its name


class Status(IntEnum):
    """Where a marker's sample came from."""

    MEASURED = 0
    FILLED = 1
    EDITED = 2
    MISSING = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class _Recording:
    rate: float
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(self.notes))
        if not 0 < self.rate < np.inf:
            raise MienError(f"the rate must be a number above zero, not {self.rate:g}")

    @property
    def frames(self) -> int:
        raise NotImplementedError

    @property
    def duration(self) -> float:
        return self.frames / self.rate

    @property
    def times(self) -> Array:
        return np.arange(self.frames) / self.rate

    @property
    def last_time(self) -> float:
        """Return the last of the `times`, which for a long sound are too many to make."""
        return (self.frames - 1) / self.rate

    def describe(self) -> str:
        """Say what the take holds, in one line."""
        raise NotImplementedError

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=self.notes + notes)

    @property
    def _clock(self) -> str:
        return f"at {self.rate:g} Hz, {self.duration:.2f} s"


@dataclass(frozen=True, eq=False)
class MarkerTake(_Recording):
    """`points` is (frames, markers, 3), in the file's own axes. A 2D take has zeros for its third axis.

    In a take that is not `labelled`, a column need not follow one marker. `marks` is (frames, markers) of
    `Status`, or None where all that is present was measured. `unit` is what the file's lengths were in.
    A take that the user has `vouched` for is never refused as not being a face.
    """

    kind: ClassVar[str] = "markers"

    names: tuple[str, ...]
    points: Array
    first_frame: int = 1
    labelled: bool = True
    marks: Indices | None = None
    unit: str = "m"
    vouched: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "names", tuple(self.names))
        if self.points.shape[1:] != (len(self.names), 3):
            raise MienError(f"{len(self.names)} marker names do not fit points of shape {self.points.shape}")
        if self.marks is not None and self.marks.shape != self.points.shape[:2]:
            raise MienError(f"marks of shape {self.marks.shape} do not fit points of {self.points.shape}")

    @property
    def frames(self) -> int:
        return len(self.points)

    @property
    def visible(self) -> Mask:
        """(frames, markers)"""
        return ~np.isnan(self.points[..., 0])

    @property
    def flat(self) -> bool:
        """Whether this is a 2D take."""
        depths = self.points[..., 2]
        return not any(np.any(np.abs(some) > 0) for some in (depths[:_GLANCE], depths))

    @property
    def status(self) -> Indices:
        """(frames, markers) of `Status`."""
        marks = Status.MEASURED if self.marks is None else self.marks
        return np.where(self.visible, marks, Status.MISSING).astype(np.uint8)

    @property
    def strays(self) -> Mask:
        """(markers,): nameless points that come and go among named markers, as reflections do."""
        nameless = np.array([is_anonymous(name) for name in self.names], bool)
        if nameless.all() or not self.labelled:
            return np.zeros_like(nameless)
        visible = self.visible
        return nameless & (visible.sum(0) < _STEADY * visible.any(1).sum())

    def describe(self) -> str:
        noun = ("" if self.labelled else "unlabelled ") + ("2D marker" if self.flat else "marker")
        share = 1 - self.visible.mean()
        missing = "none" if not share else "under 0.1%" if share < 0.001 else f"{share:.1%}"
        length = f"{count_of(self.frames, 'frame')} {self._clock}"
        return f"{count_of(len(self.names), noun)}, {length}, in {self.unit}, {missing} missing"

    def without_strays(self) -> Self:
        strays = self.strays
        names = np.array(self.names)
        if not strays.any():
            return self
        marks = None if self.marks is None else self.marks[:, ~strays]
        kept = replace(
            self, names=tuple(names[~strays].tolist()), points=self.points[:, ~strays], marks=marks
        )
        return kept.noting(f"Ignored, as nameless points that come and go: {listed(names[strays])}.")

    def check_labelled(self) -> None:
        if not self.labelled:
            raise MienError("the take is unlabelled, so its columns do not follow markers: label it first")

    def index(self, name: str) -> int:
        """Return the column of a marker, however its name is spelt."""
        (found,) = find_markers([name], self.names)
        if found is None:
            raise MienError(f"no marker is called {name}; the take has {listed(self.names)}")
        return found


@dataclass(frozen=True, eq=False)
class RelaxedFace:
    """What a video's tracker reads on one person's relaxed face: a frame of `Readings`."""

    scores: Array
    landmarks: Array


@dataclass(frozen=True, eq=False)
class Readings:
    """What a video's tracker read, and the `rest` from which that was made into weights.

    `scores` is (frames, 51): its own weights, of ARKit's shapes but the tongue. `landmarks` is the standard
    (frames, 68, 3), in a rig's axes, on a head of the usual size that faces forward.
    """

    scores: Array
    landmarks: Array
    rest: RelaxedFace

    def with_motion(self, change: Callable[[Array], Array]) -> Self:
        """Return the readings with their (frames, columns) offsets from rest changed, as by resampling."""

        def changed(values: Array, rest: Array) -> Array:
            return rest + change((values - rest).reshape(len(values), -1)).reshape(-1, *rest.shape)

        scores = changed(self.scores, self.rest.scores)
        return replace(self, scores=scores, landmarks=changed(self.landmarks, self.rest.landmarks))


@dataclass(frozen=True, eq=False)
class WeightTake(_Recording):
    """`values` is (frames, shapes).

    `rotations` may hold "head", "left_eye" and "right_eye": (frames, 3) rotation vectors in radians, from
    rest, in a rig's axes (Z up, facing -Y). The eyes' are relative to the head. A take that was tracked in a
    video keeps its `readings`.
    """

    kind: ClassVar[str] = "weights"

    names: tuple[str, ...]
    values: Array
    rotations: Mapping[str, Array] = field(default_factory=dict)
    readings: Readings | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "names", tuple(self.names))
        if self.values.shape[1:] != (len(self.names),):
            raise MienError(f"{len(self.names)} shape names do not fit values of shape {self.values.shape}")

    @property
    def frames(self) -> int:
        return len(self.values)

    @property
    def landmarks(self) -> Array | None:
        """(frames, 68, 3): how far a video's landmarks are from the actor's rest. Other takes have none."""
        if self.readings is None or len(self.readings.landmarks) != self.frames:
            return None
        return self.readings.landmarks - self.readings.rest.landmarks

    def describe(self) -> str:
        line = f"{count_of(len(self.names), 'shape')}, {count_of(self.frames, 'frame')} {self._clock}"
        angles = ", ".join(part.replace("_", " ") for part in self.rotations)
        return f"{line}, with angles ({angles})" if angles else line

    def columns(self, names: tuple[str, ...]) -> Array:
        """Return those shapes' weights, (frames, len(names)). A shape that the take lacks is at rest."""
        where = {name: index for index, name in enumerate(self.names)}
        columns = np.array([where.get(name, -1) for name in names], int)
        values = self.values.take(columns, axis=1) if self.names else np.zeros((self.frames, len(names)))
        values = values.astype(float, copy=False)
        values[:, columns < 0] = 0
        return values


@dataclass(frozen=True, eq=False)
class AudioTake(_Recording):
    """`samples` is (frames,): mono, with full scale at 1. A file's are single precision, to save memory."""

    kind: ClassVar[str] = "audio"

    samples: Array

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.samples.ndim != 1:
            raise MienError(
                f"sound must be one channel of samples, not an array of shape {self.samples.shape}"
            )

    @property
    def frames(self) -> int:
        return len(self.samples)

    def describe(self) -> str:
        return f"Sound {self._clock}"


Take = MarkerTake | WeightTake | AudioTake


def check_room(take: Take, shapes: int) -> None:
    """Refuse, before any work, a take whose animation of so many shapes would pass the limit."""
    if not isinstance(take, AudioTake) and take.frames * shapes > MAX_VALUES:
        raise MienError(
            f"{take.frames:,} frames of {shapes:,} shapes are over {MAX_VALUES:,} values: split the take"
        )
