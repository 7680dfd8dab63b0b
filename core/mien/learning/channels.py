"""A model's two ends: which markers, shapes or sound it knows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError, listed
from ..face.geometry.landmarks import NAMES as LANDMARKS
from ..face.names.shape_names import match_names
from ..prepare.landmarks import as_markers
from ..solve.actor.marker_set import Registration, radius, well_seen
from ..speech.features import FEATURES
from ..speech.listening import listen
from ..take import AudioTake, MarkerTake, Take, WeightTake
from ..transfer.meanings import name_matrix
from .marker_layout import MarkerLayout, learn_layout

WORDS = {"markers": "markers", "weights": "shape weights", "audio": "sound"}

SomeTake = TypeVar("SomeTake", bound=Take)

_LEAST_SHAPES_FOUND = 0.25
_FRAMES_AT_ONCE = 1024
_TRAVEL = 0.4  # of the face's radius: about as far as a chin drops


@dataclass(frozen=True, eq=False)
class ChannelValues:
    """A take as (frames, width) `values` with no gaps. Frames that are not `valid` repeat the one before."""

    values: Array
    rate: float
    valid: Mask
    notes: tuple[str, ...] = ()


class FrameReader(NamedTuple):
    """For one recording: `read` gives the values of those frames that are valid, and which those are."""

    read: Callable[[Array], tuple[Array, Mask]]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Channels(ABC):
    """One end of a model, for takes of one `kind`. Only markers have a `layout`."""

    kind: ClassVar[str]

    names: tuple[str, ...]
    layout: MarkerLayout | None = None

    @property
    @abstractmethod
    def width(self) -> int:
        """Of a frame's values."""

    @property
    def unit(self) -> float:
        """A change of one value that is like a slider's whole travel."""
        return 1.0

    def distance(self, rms: float) -> float:
        """Return an RMS error of the values as one of a weight, or of a marker's place in millimetres."""
        return rms

    def describe(self) -> str:
        return f"{len(self.names)} {WORDS[self.kind]}"

    def prepared(self, take: Take) -> Take:
        """Return the take in the form that was learnt."""
        return take

    @abstractmethod
    def check_reads(self, take: Take) -> None:
        """Refuse a take of another kind, of other shapes or of another marker set."""

    @abstractmethod
    def reader(self, like: Take) -> FrameReader:
        """Return how to read frames of a recording that is `like` this take."""

    @abstractmethod
    def read(self, take: Take, rate: float, reader: FrameReader | None = None) -> ChannelValues:
        """Read the take's values.

        Markers and weights keep their own rate, and sound becomes features at `rate`.

        The `reader` of another take may stand in for this one's, where the markers were stuck on alike.
        """

    def _expect(self, take: Take, kind: type[SomeTake]) -> SomeTake:
        if not isinstance(take, kind):
            raise MienError(f"the model reads {WORDS[self.kind]}, and this take holds {WORDS[take.kind]}")
        if not take.frames:
            raise MienError("the take has no frames")
        return take


@dataclass(frozen=True, eq=False)
class MarkerChannels(Channels):
    """Markers, read as motion from the rest shape of their layout."""

    kind: ClassVar[str] = "markers"

    layout: MarkerLayout

    @classmethod
    def of(cls, layout: MarkerLayout) -> "MarkerChannels":
        return cls(layout.names, layout)

    @property
    def width(self) -> int:
        return 3 * len(self.names)

    @property
    def unit(self) -> float:
        return _TRAVEL * radius(self.layout.rest)

    def distance(self, rms: float) -> float:
        return rms * 1000 * 3**0.5

    def prepared(self, take: Take) -> Take:
        """Take the camera's view out of a video's landmarks, if that is how they were learnt."""
        of_landmarks = set(self.names) <= set(LANDMARKS)
        return as_markers(take) if of_landmarks and isinstance(take, MarkerTake) else take

    def check_reads(self, take: Take) -> None:
        self.layout.find_in(self._expect(self.prepared(take), MarkerTake))

    def reader(self, like: Take) -> FrameReader:
        registration = self.layout.register(self._expect(like, MarkerTake))
        return FrameReader(partial(self._motion, registration), registration.notes)

    def read(self, take: Take, rate: float, reader: FrameReader | None = None) -> ChannelValues:
        read, notes = reader or self.reader(take)
        values, valid = read(self._expect(take, MarkerTake).points)
        if not valid.all():
            notes += (f"{np.sum(~valid)} frames show too few markers: the face holds still in them.",)
        return ChannelValues(_hold_last(values, valid), take.rate, valid, notes)

    def _motion(self, registration: Registration, points: Array) -> tuple[Array, Mask]:
        motion = []
        valid = []
        for some in np.array_split(points, 1 + len(points) // _FRAMES_AT_ONCE):
            selected = registration.select(some)
            valid.append(well_seen(selected))
            motion.append(self.layout.motion(selected[valid[-1]], registration.offsets))
        return np.concatenate(motion), np.concatenate(valid)


class WeightChannels(Channels):
    """Shapes, found in a take however their names are spelt."""

    kind: ClassVar[str] = "weights"

    @property
    def width(self) -> int:
        return len(self.names)

    def after(self, names: Sequence[str]) -> "WeightChannels":
        """Return channels with these shapes first, in place of any that are the same by name."""
        same = {source for source, _, _ in match_names(self.names, names)}
        return WeightChannels((*dict.fromkeys(names), *(own for own in self.names if own not in same)))

    def check_reads(self, take: Take) -> None:
        self.reader(take)

    def reader(self, like: Take) -> FrameReader:
        names = self._expect(like, WeightTake).names
        mixing = name_matrix(names, self.names)
        absent = [name for name, found in zip(self.names, mixing.any(0), strict=True) if not found]
        if not mixing.any() or max(mixing.any(0).mean(), mixing.any(1).mean()) < _LEAST_SHAPES_FOUND:
            has = f"the take has {listed(names, 4)}"
            raise MienError(f"these are other shapes: the model reads {listed(absent, 4)}, and {has}")
        notes = (f"The take lacks {listed(absent)}: taken to be at rest.",) if absent else ()
        return FrameReader(partial(_read_weights, mixing), notes)

    def read(self, take: Take, rate: float, reader: FrameReader | None = None) -> ChannelValues:
        read, notes = reader or self.reader(take)
        values, valid = read(self._expect(take, WeightTake).values)
        return ChannelValues(_hold_last(values, valid), take.rate, valid, notes)


class SoundChannels(Channels):
    """The `names` are what is read beside the spectrum: one of `EVER_HEARD`."""

    kind: ClassVar[str] = "audio"

    @property
    def width(self) -> int:
        return FEATURES + len(self.names)

    def describe(self) -> str:
        return WORDS[self.kind]

    def check_reads(self, take: Take) -> None:
        self._expect(take, AudioTake)

    def reader(self, like: Take) -> FrameReader:
        self.check_reads(like)
        raise MienError("sound needs the whole take at once, so it cannot run live")

    def read(self, take: Take, rate: float, reader: FrameReader | None = None) -> ChannelValues:
        features = listen(self._expect(take, AudioTake), rate, self.names)
        return ChannelValues(features, rate, np.ones(len(features), bool))


def channels_of(takes: Mapping[Take, str], *, steady: bool) -> Channels:
    """Return the channels of takes of one kind, each given with what a refusal calls it.

    `steady` is as for `learn_layout`.
    """
    if markers := {take: name for take, name in takes.items() if isinstance(take, MarkerTake)}:
        return MarkerChannels.of(learn_layout(markers, steady=steady))
    shapes = WeightChannels(())
    for take in reversed(list(takes)):
        if not isinstance(take, WeightTake):
            return SoundChannels(())
        shapes = shapes.after(take.names)
    return shapes


def _read_weights(mixing: Array, values: Array) -> tuple[Array, Mask]:
    valid = np.isfinite(values).all(1)
    return values[valid] @ mixing, valid


def _hold_last(values: Array, valid: Mask) -> Array:
    """Spread the `valid` frames' rows over all frames: each other repeats the last, or is at rest."""
    return np.concatenate([np.zeros((1, values.shape[1])), values])[np.cumsum(valid)]
