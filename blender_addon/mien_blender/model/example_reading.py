"""The examples in the Model panel's list, as the core's. Actions are read as they are now."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Action, Context, Object

import mien
from mien.arrays import Array, Indices, Mask
from mien.errors import MienError, about
from mien.face.names.shape_names import match_names
from mien.retarget.draft import Draft
from mien.retarget.relearning import corrected_layer
from mien.take import AudioTake, Take, WeightTake

from ..blend import timeline
from ..result import actions, lines, lookup, playing
from ..result.absorb import absorb
from ..result.properties import MienResult, MienResultLine
from ..rig import faces
from ..rig.channels import shape_limits
from ..rig.characters import Character
from ..rig.properties import MienCharacter
from ..take import shoot, takes
from . import current, driving_objects, line_work
from .line_work import LineWork
from .properties import MienExample

_MOST_SHAPES = 0.8  # of a take's shapes, which a character must have for the take to count as made for it


def read(context: Context, item: MienExample, align: bool) -> mien.Example:
    with about(item.title):
        if item.problem:
            raise MienError(item.problem)
        source = line_work.source_of(context, item.take)
        if item.target == "TAKE":
            target = takes.read(item.target_take)
            assert not isinstance(target, AudioTake)
            return mien.Example(source, target, item.style.strip(), name=item.title)
        # Sound has no frames of its own, so its animation is read at the scene's.
        scene_rate = timeline.rate(context.scene)
        rate = scene_rate if align or isinstance(source, AudioTake) else source.rate
        if align and item.keyed_only:
            raise MienError("single frames cannot be aligned; switch off Align, or Keyed Frames Only")
        if not (align or item.control) and MienResult.of(item.action).lines:
            return _corrected(context, item, source)
        if align:
            frames = np.arange(item.first, item.last + 1, dtype=float)
            chosen = None
        else:
            frames = item.start + np.arange(max(round(source.duration * rate), 1)) * scene_rate / rate
            chosen = _chosen(context, item, frames, scene_rate / rate)
        with driving_objects.playing_for_now(context, item.control, item.action):
            weights = actions.read(Character(context, item.character), item.action, frames, rate)
        return mien.Example(
            source,
            _before_gains(weights, item.character),
            item.style.strip(),
            chosen,
            item.title,
            None,
            (item.start, scene_rate),
        )


def keyed_frames(context: Context, item: MienExample) -> Array:
    """Return the scene frames within the example's range that the artist keyed or changed."""
    if item.control:
        frames = driving_objects.keyed_frames(item.control, item.action)
    elif lookup.is_result(item.action):
        frames = playing.changed_frames(absorb(Character(context, item.character), item.action))
    else:
        frames = actions.keyed_frames(Character(context, item.character), item.action)
    return frames[(item.first <= frames) & (frames <= item.last)]


def line_for(action: Action, take_object: Object) -> MienResultLine | None:
    """Return the topmost line of a result that is of any version of the take."""
    own = (
        line for line in reversed(list(MienResult.of(action).lines)) if line.take and line.take.users_scene
    )
    return next((line for line in own if shoot.family(line.take) == shoot.family(take_object)), None)


def are_for(character: Character, items: Sequence[MienExample]) -> bool:
    """Say whether what the examples should become has the character's shapes."""
    shapes = list(shape_limits(character))
    if not items or any(item.target == "ACTION" for item in items):
        return bool(shapes)
    target = takes.read(items[0].target_take)
    if not isinstance(target, WeightTake):
        return False
    found = {source for source, _, _ in match_names(target.names, shapes)}
    return len(found) > _MOST_SHAPES * len(target.names)


def _corrected(context: Context, item: MienExample, source: Take) -> mien.Example:
    """Return the example of a result, in which nothing but the artist's whole curves or style differs."""
    result = absorb(Character(context, item.character), item.action)
    line = line_for(item.action, item.take) or result.record.lines[-1]
    draft = lines.renamed_draft(result, line)
    counted = draft.weights(draft.corrected) if isinstance(source, AudioTake) else source
    count = draft.first + draft.frames if isinstance(source, AudioTake) else source.frames
    frames = item.start + np.arange(count) * draft.rate / counted.rate
    timing = (item.start, draft.rate)
    work = next((each for each in line_work.of_result(result) if each.line == line), None)
    keyed = None
    if work is None or item.style.strip():
        target = _from_start(draft, playing.as_corrected(result, line))
        plain = _from_start(draft, draft.solved) if len(draft.solved) else None
    elif item.keyed_only or work.reworked.any():
        target = work.as_take(_reworked(work, draft, work.reworked | item.keyed_only))
        plain = work.as_take(work.solved) if len(draft.solved) else None
        keyed = work.keyed_frames
    else:
        return mien.Example(source, work.as_take(work.solved), name=item.title, timeline=timing, fixes=())
    chosen = _chosen(context, item, frames, draft.rate / counted.rate, keyed)
    chosen = chosen[frames[chosen] >= item.start + draft.first]
    return mien.Example(source, target, item.style.strip(), chosen, item.title, plain, timing)


def _reworked(work: LineWork, draft: Draft, shapes: Mask) -> Array:
    """Return the artist's curves of these `shapes`, and the rest as the model's whole curves have them.

    Pins are left out, and so is what fixes taught.
    """
    rest = work.corrected
    learnt = current.of(work.result.character)
    if work.line.with_model and learnt.data:
        curves = replace(current.read(learnt.data), lessons=())
        layer = corrected_layer(work.take, draft, faces.recall(work.result.character).rig, curves)
        rest = rest if layer is None else work.in_order(layer)
    elif len(draft.solved):
        rest = work.solved
    return np.where(shapes, work.made(np.arange(draft.frames), with_pins=False), rest)


def _from_start(draft: Draft, layer: Array) -> WeightTake:
    return draft.weights(np.pad(layer, ((max(draft.first, 0), 0), (0, 0)), mode="edge").astype(float))


def _chosen(
    context: Context, item: MienExample, frames: Array, step: float, keyed: Array | Indices | None = None
) -> Indices:
    """Return which of the scene `frames`, `step` apart, count. `keyed` frames stand for the action's."""
    chosen = (item.first <= frames) & (frames <= item.last)
    if not chosen.any():
        span = f"{frames[0]:.0f} to {frames[-1]:.0f}"
        raise MienError(f"frames {item.first} to {item.last} are outside the take, which plays from {span}")
    if item.keyed_only:
        keyed = keyed_frames(context, item) if keyed is None else keyed
        # Between two neighbouring keys the artist has said all that the scene's rate can say.
        between = np.isin(np.floor(frames), keyed) & np.isin(np.ceil(frames), keyed)
        chosen &= between | np.isin(np.arange(len(frames)), np.round((keyed - frames[0]) / step))
        if not chosen.any():
            raise MienError("you have keyed or changed none of its frames; switch off Keyed Frames Only")
    return np.flatnonzero(chosen)


def _before_gains(weights: WeightTake, head: Object) -> WeightTake:
    """Undo the shapes' strengths: Retarget applies them after the model, which must not learn them too."""
    shapes = map(MienCharacter.of(head).shapes.get, weights.names)
    gains, offsets = np.transpose([(each.gain or 1, each.offset) if each else (1, 0) for each in shapes])
    return replace(weights, values=(weights.values - offsets) / gains)
