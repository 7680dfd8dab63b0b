"""A model's two ends: which markers, shapes or sound it knows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError, listed
from ..face.landmarks import NAMES as LANDMARKS
from ..face.shape_names import match_names
from ..prepare.landmarks import as_markers
from ..solve.marker_set import Registration, radius, well_seen
from ..speech.features import FEATURES, speech_features
from ..speech.listening import listen
from ..take import AudioTake, MarkerTake, Take, WeightTake
from .marker_layout import MarkerLayout, learn_layout

WORDS = {"markers": "markers", "weights": "shape weights", "audio": "sound"}

# From frames as they were recorded to the values of those that are valid, and which those are.
Reader = Callable[[Array], tuple[Array, Mask]]
# A reader for one recording, with notes on what it found there.
TakeReading = tuple[Reader, tuple[str, ...]]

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


@dataclass(frozen=True, eq=False)
class Channels:
    """`kind` is that of the takes. Markers have a `layout`, and are read as motion from its rest shape.

    The `names` of sound are what is read beside its spectrum: `HEARD`, or in a model of 1.0, nothing.
    """

    kind: str
    names: tuple[str, ...] = ()
    layout: MarkerLayout | None = None

    @classmethod
    def of(cls, takes: Mapping[Take, str], *, steady: bool) -> "Channels":
        """The channels of takes of one kind, each with what a refusal calls it."""
        markers = {take: name for take, name in takes.items() if isinstance(take, MarkerTake)}
        if markers:
            layout = learn_layout(markers, steady=steady)
            return cls("markers", layout.names, layout)
        channels = cls(next(iter(takes)).kind)
        for take in reversed(list(takes)):
            if isinstance(take, WeightTake):
                channels = channels.after(take.names)
        return channels

    @property
    def width(self) -> int:
        """Of a frame's values."""
        return FEATURES * (self.kind == "audio") + len(self.names) * (3 if self.layout else 1)

    @property
    def unit(self) -> float:
        """A change of one value that is like a slider's whole travel."""
        return _TRAVEL * radius(self.layout.rest) if self.layout else 1.0

    def distance(self, rms: float) -> float:
        """An RMS error of the values as one of a weight, or of a marker's place in millimetres."""
        return rms * 1000 * 3**0.5 if self.layout else rms

    def after(self, names: Sequence[str]) -> "Channels":
        """With these shapes first, in place of any that are the same by name."""
        same = {source for source, _, _ in match_names(self.names, names)}
        return replace(self, names=(*dict.fromkeys(names), *(own for own in self.names if own not in same)))

    def prepared(self, take: Take) -> Take:
        """Landmarks from a video with the camera's view taken out, if that is how they were learnt."""
        return (
            as_markers(take) if isinstance(take, MarkerTake) and set(self.names) <= set(LANDMARKS) else take
        )

    def read(self, take: Take, rate: float, reader: TakeReading | None = None) -> ChannelValues:
        """Markers and weights keep their own rate. Sound becomes features at `rate`.

        The `reader` of another take may stand in for this one's, where the markers were stuck on alike.
        """
        if isinstance(take, AudioTake):
            self._check(take)
            features = (listen if self.names else speech_features)(take, rate)
            return ChannelValues(features, rate, np.ones(len(features), bool))
        read, notes = reader or self.reader(take)
        values, valid = read(take.points if isinstance(take, MarkerTake) else take.values)
        if self.layout is not None and not valid.all():
            notes += (f"{np.sum(~valid)} frames show too few markers: the face holds still in them.",)
        return ChannelValues(hold_last(values, valid), take.rate, valid, notes)

    def reader(self, like: MarkerTake | WeightTake) -> TakeReading:
        """How to read frames of a recording that is `like` this take, and notes on that."""
        self._check(like)
        if isinstance(like, WeightTake):
            mixing, notes = self.mixing(like.names)
            return partial(_read_weights, mixing), notes
        assert self.layout is not None
        registration = self.layout.register(like)
        return partial(_read_markers, self.layout, registration), registration.notes

    def check_reads(self, take: Take) -> None:
        """Refuse a take of another kind, of other shapes or of another marker set."""
        self._check(take := self.prepared(take))
        if isinstance(take, WeightTake):
            self.mixing(take.names)
        elif isinstance(take, MarkerTake) and self.layout is not None:
            self.layout.find_in(take)

    def _check(self, take: Take) -> None:
        if take.kind != self.kind:
            raise MienError(f"the model reads {WORDS[self.kind]}, and this take holds {WORDS[take.kind]}")
        if not take.frames:
            raise MienError("the take has no frames")

    def mixing(self, names: Sequence[str]) -> tuple[Array, tuple[str, ...]]:
        """The (len(names), own shapes) matrix that reads weights however they are spelt, and notes on it."""
        mixing = name_matrix(names, self.names)
        absent = [name for name, found in zip(self.names, mixing.any(0), strict=True) if not found]
        if not mixing.any() or max(mixing.any(0).mean(), mixing.any(1).mean()) < _LEAST_SHAPES_FOUND:
            has = f"the take has {listed(names, 4)}"
            raise MienError(f"these are other shapes: the model reads {listed(absent, 4)}, and {has}")
        return mixing, (f"The take lacks {listed(absent)}: taken to be at rest.",) * bool(absent)


def _read_weights(mixing: Array, values: Array) -> tuple[Array, Mask]:
    valid = np.isfinite(values).all(1)
    return values[valid] @ mixing, valid


def _read_markers(layout: MarkerLayout, registration: Registration, points: Array) -> tuple[Array, Mask]:
    motion, valid = [], []
    for some in np.array_split(points, 1 + len(points) // _FRAMES_AT_ONCE):
        selected = registration.select(some)
        valid.append(well_seen(selected))
        motion.append(layout.motion(selected[valid[-1]], registration.offsets))
    return np.concatenate(motion), np.concatenate(valid)


def name_matrix(sources: Sequence[str], targets: Sequence[str]) -> Array:
    """(sources, targets): how much of each source shape goes to each target of the same name."""
    matrix = np.zeros((len(sources), len(targets)))
    for source, target, amount in match_names(sources, targets):
        matrix[sources.index(source), targets.index(target)] = amount
    return matrix


def hold_last(values: Array, valid: Mask) -> Array:
    """Rows for the `valid` frames spread over all frames: each other repeats the last, or is at rest."""
    return np.concatenate([np.zeros((1, values.shape[1])), values])[np.cumsum(valid)]
