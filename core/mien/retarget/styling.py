"""A model on any character: correcting or restyling what it already does, and idling."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..face.geometry.proxy import reference_face
from ..learning.fixes.lesson import Lesson
from ..learning.lips import lips_let_go
from ..learning.model import Model, Styles, apply_model, correct
from ..progress import Progress, silent, within
from ..rig import Rig
from ..take import WeightTake
from ..transfer.map_cache import shape_map_for
from ..transfer.meanings import name_matrix
from ..transfer.shape_map import apply_map

_MOST_SHAPES = 0.8  # of those that a model reads, which must be found by name for it to read them directly


def correct_on(weights: WeightTake, rig: Rig, model: Model) -> WeightTake:
    """Add to Retarget's weights of `rig` the corrections of a model that may have been made for another."""
    if model.rig is None or model.was_made_for(rig):
        after = _with_shapes_of(correct(model, weights), weights, rig)
    else:
        after = _with_change_at(model.rig, partial(correct, model), weights, rig)
    return replace(after, values=after.values - lips_let_go(weights.columns(rig.names), after.values, rig))


def teach_on(weights: WeightTake, rig: Rig | None, model: Model, lesson: Lesson, cues: Array) -> WeightTake:
    """Return the weights of `rig` with one of the model's lessons, which may be of another character."""
    change = partial(lesson.apply, cues=cues)
    if rig is None:
        return change(weights)
    weights = replace(weights, names=rig.names, values=weights.columns(rig.names))
    if model.rig is None or model.was_made_for(rig):
        after = _with_shapes_of(change(weights), weights, rig)
    else:
        after = _with_change_at(model.rig, change, weights, rig)
    return replace(weights, values=after.values - lips_let_go(weights.values, after.values, rig))


def restyle(
    weights: WeightTake, rig: Rig, model: Model, styles: Styles, *, progress: Progress = silent
) -> WeightTake:
    """Return the weights of `rig` in these styles."""
    if (model.source_kind, model.codec.target.kind) != ("weights", "weights"):
        raise MienError("only a model from shape weights to shape weights can restyle an animation")

    def styled(plain: WeightTake) -> WeightTake:
        result = apply_model(model, plain, styles=styles, progress=progress)
        assert isinstance(result, WeightTake)
        return result

    home = model.rig or reference_face()
    found = name_matrix(weights.names, model.codec.source.names).any(0)
    if model.codec.start.is_source and found.mean() < _MOST_SHAPES:
        return _with_change_at(home, styled, weights, rig)
    return _with_shapes_of(_carried(styled(weights), home, rig), weights, rig)


def _with_change_at(
    home: Rig, change: Callable[[WeightTake], WeightTake], weights: WeightTake, rig: Rig
) -> WeightTake:
    """Apply a change on the model's own rig and bring only the change back, so nothing is lost on the way."""
    there = WeightTake(home.names, _carried(weights, rig, home).columns(home.names), rate=weights.rate)
    changed = change(there)
    before, after = (_carried(each, home, rig).columns(rig.names) for each in (there, changed))
    values = np.clip(weights.columns(rig.names) + after - before, *rig.limits.T)
    return replace(weights, names=rig.names, values=values, notes=changed.notes)


def _with_shapes_of(changed: WeightTake, weights: WeightTake, rig: Rig) -> WeightTake:
    values = np.where(
        np.isin(rig.names, changed.names), changed.columns(rig.names), weights.columns(rig.names)
    )
    return replace(weights, names=rig.names, values=np.clip(values, *rig.limits.T), notes=changed.notes)


def _carried(weights: WeightTake, source: Rig, target: Rig) -> WeightTake:
    return apply_map(shape_map_for(weights.names, target, source), weights, target)


def idle_on(
    rig: Rig, model: Model, seconds: float, styles: Styles, seed: int, *, progress: Progress = silent
) -> WeightTake:
    """Return the model's idle motion, carried from its own shapes to those of `rig`."""
    from .idle import idle_motion

    progress(0, "Inventing the motion")
    take = idle_motion(model, seconds, styles, np.random.default_rng(seed))
    return apply_map(shape_map_for(take.names, rig, model.rig, within(progress, 0.5, 1)), take, rig)
