"""A trained model, and running it on a take."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..errors import MienError, listed
from ..models.base import SequenceModel
from ..models.sequences import Signal
from ..names import find_markers
from ..prepare.head_motion import fit_rigid, sample_frames, track_head, typical_shape
from ..prepare.orientation import upright
from ..prepare.resample import resample
from ..progress import Progress, silent
from ..rig import Rig
from ..solve.actor.marker_set import well_seen
from ..speech.timing import settle_speech
from ..take import AudioTake, MarkerTake, Take, WeightTake
from ..transfer.meanings import name_matrix
from .channels import FrameReader
from .codec import START, Codec
from .fixes.lesson import Lesson

Styles = Mapping[str, float | Array]

_FRAMES_TO_WEIGH_BY = 100


@dataclass(frozen=True, eq=False)
class Model:
    """What `train_model` learnt. It runs at `rate`, and takes at other rates are resampled for it.

    `rig` is a proxy of the character that it was trained for, from which its shapes are carried to others.
    `report` says in plain sentences how training went, and `improves` whether it did better than no model.
    There is no `network` where the codec's curves say all that there was to learn. After those come the
    `lessons`: what single fixed frames taught, for each kind of take.
    """

    kind: str
    rate: float
    codec: Codec
    network: SequenceModel | None
    styles: tuple[str, ...] = ()
    rig: Rig | None = None
    report: tuple[str, ...] = ()
    improves: bool = True
    lessons: tuple[Lesson, ...] = ()

    @property
    def source_kind(self) -> str:
        """What it reads: "markers", "weights" or "audio"."""
        return self.codec.source.kind

    @property
    def names(self) -> tuple[str, ...]:
        """The shapes or markers that it writes."""
        return self.codec.target.names

    @property
    def corrects(self) -> bool:
        """Whether it needs only Retarget's weights, and not the take behind them."""
        return self.codec.sees == START and bool(self.codec.start.touched_up)

    @property
    def changed_shapes(self) -> tuple[str, ...]:
        """Those of its shapes that it has learnt anything about."""
        if self.codec.target.kind != "weights":
            return ()
        changed = self.codec.outputs.axes.any(1) | self.codec.curves.slopes.any(1)
        names = [name for name, so in zip(self.names, changed, strict=True) if so]
        for lesson in self.lessons:
            names += [name for name, so in zip(lesson.face.names, lesson.changed, strict=True) if so]
        return tuple(dict.fromkeys(names))

    @property
    def learnt_curves(self) -> bool:
        """Whether it learnt anything from whole curves, and not from fixes alone."""
        return self.network is not None or bool(len(self.codec.curves.shapes))

    def lesson_for(self, kind: str) -> Lesson | None:
        """Return the lesson that changes this kind of take, if there is one."""
        return next((each for each in self.lessons if each.kind == kind and each.changed.any()), None)

    def with_only_fixes(self, places: Collection[tuple[str, int]]) -> "Model":
        """Return it to train on from, with only these frames' fixes and what is right in their takes."""
        takes = [take for take, _ in places]
        lessons = []
        for lesson in self.lessons:
            kept = np.array([place in places for place in lesson.fixed.places], bool)
            kept |= lesson.fixed.approved & np.array([take in takes for take in lesson.fixed.takes], bool)
            lessons.append(
                replace(lesson, fixed=lesson.fixed.among(kept), coefficients=lesson.coefficients[kept])
            )
        return replace(self, lessons=tuple(lessons))

    def describe(self) -> str:
        source = self.codec.source.describe()
        target = self.codec.target.describe()
        styles = f", with the styles {listed(self.styles)}" if self.styles else ""
        return f"Model ({self.kind}) from {source} to {target} at {self.rate:g} Hz{styles}"

    def amounts(self, styles: Styles | None, frames: int) -> Array:
        """Return (frames, styles) from each style's amount, or amounts a frame.

        One that is not named is at zero.
        """
        amounts = np.zeros((frames, len(self.styles)))
        loose = {name.casefold(): name for name in self.styles}
        for name, amount in (styles or {}).items():
            own = name if name in self.styles else loose.get(name.casefold())
            if own is None:
                raise MienError(
                    f"the model has no style called {name}; it has {listed(self.styles) or 'none'}"
                )
            if np.shape(amount) not in ((), (frames,)) or not np.isfinite(amount).all():
                raise MienError(f"the style {name} needs one amount, or one for each of {frames} frames")
            amounts[:, self.styles.index(own)] = amount
        return amounts

    def signal(self, take: Take, styles: Styles | None = None) -> Signal:
        """Return a take as the network sees it: normalised, and at the model's rate."""
        reading = self.codec.source.read(take, self.rate)
        first = self.codec.first(reading.values)
        amounts = self.amounts(styles, len(reading.valid))
        return _signal(self, reading.values, first, amounts, reading.rate)

    def predict(self, signal: Signal, history: Array | None = None) -> Array:
        """Return the change that it makes, normalised, shape (frames, outputs)."""
        if self.network is None:
            return np.zeros((len(signal), 0))
        return self.codec.trusted(signal, self.network.predict(signal, history))

    def was_made_for(self, rig: Rig) -> bool:
        return self.rig is not None and set(self.rig.names) == set(rig.names)


def apply_model(
    model: Model,
    take: Take,
    *,
    styles: Styles | None = None,
    solved: WeightTake | None = None,
    reader: FrameReader | None = None,
    progress: Progress = silent,
) -> WeightTake | MarkerTake:
    """Return the model's own channels before any lesson, a row for each frame of the take.

    For sound, the rate is the model's. `solved` is Retarget's result for this take on the model's own
    character, to start from in place of what the model carries. `reader` is as for `Channels.read`.
    """
    codec = model.codec
    progress(0, "Reading the take")
    take = codec.source.prepared(take)
    reading = codec.source.read(take, model.rate, reader)
    amounts = model.amounts(styles, len(reading.values))
    plain = None
    if solved is not None:
        plain = resample(solved.columns(model.names), solved.rate, reading.rate, len(amounts))
    first = codec.first(reading.values, plain)
    progress(0.4, "Running the model")
    values = _run(model, reading.values, first, amounts, reading.rate, plain)
    notes = reading.notes + _doubts(model, amounts)
    if (layout := codec.target.layout) is None:
        weights = WeightTake(model.names, values, rate=reading.rate, notes=notes)
        if solved is not None and isinstance(take, MarkerTake):
            return replace(weights, rotations=solved.rotations)
        return _carry_over(model, take, weights)
    if codec.start.is_source and isinstance(take, MarkerTake):
        return replace(
            take, points=layout.moved(take.points, layout.find_in(take), values - first), notes=notes
        )
    vouched = isinstance(take, MarkerTake) and take.vouched
    return MarkerTake(model.names, layout.points(values), vouched=vouched, rate=reading.rate, notes=notes)


def correct(model: Model, weights: WeightTake) -> WeightTake:
    """Add the corrections of a model that `corrects` to Retarget's weights on the model's own character."""
    plain = weights.columns(model.names)
    amounts = np.zeros((weights.frames, 0))
    values = _run(model, plain[:, :0], plain, amounts, weights.rate)
    return replace(weights, names=model.names, values=values)


def _run(
    model: Model, values: Array, first: Array, amounts: Array, rate: float, plain: Array | None = None
) -> Array:
    outputs = np.zeros((len(first), 0))
    if model.network is not None:
        outputs = resample(
            model.predict(_signal(model, values, first, amounts, rate)), model.rate, rate, len(first)
        )
    result = model.codec.result(first, outputs, amounts, plain)
    if not np.isfinite(result).all():
        raise MienError("the model runs away on this take: train it again, on more examples")
    return result


def _signal(model: Model, values: Array, first: Array, amounts: Array, rate: float) -> Signal:
    resampled = resample(np.column_stack([values, first, amounts]), rate, model.rate)
    values, first, amounts = np.split(resampled, np.cumsum([values.shape[1], first.shape[1]]), axis=1)
    return model.codec.signal(values, first, amounts, model.network is not None and model.network.styled)


def _doubts(model: Model, amounts: Array) -> tuple[str, ...]:
    unchosen = model.styles and not amounts.any()
    return (f"No style was chosen; the model has {listed(model.styles)}.",) if unchosen else ()


def _carry_over(model: Model, take: Take, weights: WeightTake) -> WeightTake:
    """Return what the take holds that the network has no part in: silence, the head's turns, other shapes."""
    source = model.codec.source
    if isinstance(take, AudioTake):
        return weights if model.codec.sees == START else settle_speech(weights, take, source.names)
    if isinstance(take, MarkerTake):
        return weights if take.flat else replace(weights, rotations={"head": _head_turns(take, source.names)})
    if model.codec.start.is_source and set(source.names) == set(model.names):
        unread = ~name_matrix(take.names, source.names).any(1)
        names = model.names + tuple(name for name, new in zip(take.names, unread, strict=True) if new)
        values = np.column_stack([weights.values, np.nan_to_num(take.values[:, unread])])
        weights = replace(weights, names=names, values=values)
    return replace(weights, rotations=take.rotations)


def _head_turns(take: MarkerTake, names: tuple[str, ...]) -> Array:
    """Return (frames, 3) rotation vectors from the head's average pose, in a rig's axes."""
    points = take.points[:, [index for index in find_markers(names, take.names) if index is not None]]
    sample = sample_frames(points[well_seen(points)], _FRAMES_TO_WEIGH_BY)
    seen = ~np.isnan(sample[..., 0]).all(0)
    shape = typical_shape(sample[:, seen])[0]
    steadiness = track_head(sample[:, seen], shape)[1]
    turns = Rotation.from_matrix(fit_rigid(shape, points[:, seen], steadiness).rotations)
    return turns.as_rotvec() @ upright(take)[0].T
