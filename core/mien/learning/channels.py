"""A model's two ends: which markers, shapes or sound it knows, and how their values are normalised."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Mask
from ..errors import MienError, listed
from ..face.shape_names import match_names
from ..solve.marker_set import Registration, well_seen
from ..speech.features import speech_features
from ..take import AudioTake, MarkerTake, Take, WeightTake
from .marker_layout import MarkerLayout, learn_layout

WORDS = {"markers": "markers", "weights": "shape weights", "audio": "sound"}

# From frames as they were recorded to the values of those that are valid, and which those are.
Reader = Callable[[Array], tuple[Array, Mask]]

_LEAST_SHAPES_FOUND = 0.25
_FRAMES_AT_ONCE = 1024
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Reading:
    """A take as (frames, width) `values` with no gaps. Frames that are not `valid` repeat the one before."""

    values: Array
    rate: float
    valid: Mask
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Channels:
    """`kind` is that of the takes. Markers have a `layout`, and are read as motion from its rest shape."""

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

    def after(self, names: Sequence[str]) -> "Channels":
        """With these shapes first, in place of any that are the same by name."""
        same = {source for source, _, _ in match_names(self.names, names)}
        return replace(self, names=(*dict.fromkeys(names), *(own for own in self.names if own not in same)))

    def read(self, take: Take, rate: float) -> Reading:
        """Markers and weights keep their own rate. Sound becomes features at `rate`."""
        if isinstance(take, AudioTake):
            self._check(take)
            features = speech_features(take, rate)
            return Reading(features, rate, np.ones(len(features), bool))
        read, notes = self.reader(take)
        values, valid = read(take.points if isinstance(take, MarkerTake) else take.values)
        if self.layout is not None and not valid.all():
            notes += (f"{np.sum(~valid)} frames show too few markers: the face holds still in them.",)
        return Reading(hold_last(values, valid), take.rate, valid, notes)

    def reader(self, like: MarkerTake | WeightTake) -> tuple[Reader, tuple[str, ...]]:
        """How to read frames of a recording that is `like` this take, and notes on that."""
        self._check(like)
        if isinstance(like, WeightTake):
            mixing, notes = self.mixing(like.names)
            return partial(_read_weights, mixing), notes
        assert self.layout is not None
        registration = self.layout.register(like)
        return partial(_read_markers, self.layout, registration), registration.notes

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


@dataclass(frozen=True, eq=False)
class Coding:
    """From values to a model's units: less `centre` (width,), along the orthonormal columns of `axes`
    (width, size), over `scale` (size,).
    """

    centre: Array
    axes: Array
    scale: Array

    @classmethod
    def principal(cls, values: Array, components: int) -> "Coding":
        """The leading principal components about rest, all in one unit. Zeiler et al. 2011, section 4.1."""
        axes = np.linalg.eigh(values.T @ values)[1][:, ::-1][:, :components]
        return cls._in_one_unit(values, axes * np.sign(axes[np.abs(axes).argmax(0), range(axes.shape[1])]))

    @classmethod
    def selecting(cls, values: Array, kept: Mask) -> "Coding":
        """Some of the columns, all in one unit, so that an error counts the same in each."""
        return cls._in_one_unit(values, np.eye(len(kept))[:, kept])

    @classmethod
    def standard(cls, values: Array) -> "Coding":
        """Each column with zero mean and unit variance."""
        return cls(values.mean(0), np.eye(values.shape[1]), np.maximum(values.std(0), _TINY))

    @classmethod
    def _in_one_unit(cls, values: Array, axes: Array) -> "Coding":
        scale = max(float(np.sqrt(np.mean((values @ axes) ** 2))), _TINY)
        return cls(np.zeros(len(axes)), axes, np.full(axes.shape[1], scale))

    def encode(self, values: Array) -> Array:
        return (values - self.centre) @ self.axes / self.scale

    def decode(self, coded: Array) -> Array:
        return (coded * self.scale) @ self.axes.T + self.centre
