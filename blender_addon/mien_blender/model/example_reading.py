"""The examples in the Model panel's list, as the core's. Actions are read as they are now."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Context, Object

import mien
from mien.arrays import Array, Indices
from mien.errors import MienError, about
from mien.face.names.shape_names import match_names
from mien.solve.actor.actor import WeightActor
from mien.take import AudioTake, Take, WeightTake

from ..blend import timeline
from ..result import actions, lines, lookup, playing
from ..result.absorb import absorb
from ..result.properties import MienResult
from ..rig.channels import shape_limits
from ..rig.characters import Character
from ..rig.properties import MienCharacter
from ..take import actor_data, actors, takes
from . import driving_objects
from .properties import MienExample

_MOST_SHAPES = 0.8  # of a take's shapes, which a character must have for the take to count as made for it


def read(context: Context, item: MienExample, align: bool) -> mien.Example:
    with about(item.title):
        if item.problem:
            raise MienError(item.problem)
        source = _source(context, item.take)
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
            frames, chosen = np.arange(item.first, item.last + 1, dtype=float), None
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
    """The scene frames within the example's range that the artist keyed or changed."""
    if item.control:
        frames = driving_objects.keyed_frames(item.control, item.action)
    elif lookup.is_result(item.action):
        frames = playing.changed_frames(absorb(Character(context, item.character), item.action))
    else:
        frames = actions.keyed_frames(Character(context, item.character), item.action)
    return frames[(item.first <= frames) & (frames <= item.last)]


def character_of(context: Context, items: Sequence[MienExample]) -> Character | None:
    """Return the character of the examples' actions, or a selected one that has their shapes."""
    made_for = [Character(context, item.character) for item in items if item.target == "ACTION"]
    for other in made_for[1:]:
        if set(shape_limits(other)) != set(shape_limits(made_for[0])):
            raise MienError(
                f"the examples are of two characters, {made_for[0].name} and {other.name}; use one's"
            )
    if made_for:
        return made_for[0] if shape_limits(made_for[0]) else None
    try:
        character = Character.selected(context)
    except MienError:
        return None
    target = takes.read(items[0].target_take)
    if not isinstance(target, WeightTake):
        return None
    found = {source for source, _, _ in match_names(target.names, list(shape_limits(character)))}
    return character if len(found) > _MOST_SHAPES * len(target.names) else None


def _source(context: Context, take_object: Object) -> Take:
    """Weights as Retarget reads them, with their rest at zero. Markers meet their actor in training."""

    take, frame = takes.read(take_object), actor_data.chosen_rest(context.scene, take_object)
    if not isinstance(take, WeightTake) or (frame is None and actors.of(take_object) is None):
        return take
    if actors.of(take_object) is None and frame is not None:
        return WeightActor.at_zero(take.names).resting_at(take, frame).without_rest(take)
    actor = actor_data.at_rest(context.scene, take_object)
    assert isinstance(actor, WeightActor)
    return actor.without_rest(take)


def _corrected(context: Context, item: MienExample, source: Take) -> mien.Example:
    """Return the example of a result's layers, in which nothing but the artist's changes differs."""
    result = absorb(Character(context, item.character), item.action)
    line = result.record.own_line
    draft = lines.renamed_draft(result, line)
    target, plain = (
        draft.weights(np.pad(layer, ((max(draft.first, 0), 0), (0, 0)), mode="edge").astype(float))
        if len(layer)
        else None
        for layer in (playing.as_corrected(result, line), draft.solved)
    )
    assert target is not None
    counted = target if isinstance(source, AudioTake) else source
    frames = item.start + counted.times * draft.rate
    chosen = _chosen(context, item, frames, draft.rate / counted.rate)
    chosen = chosen[frames[chosen] >= item.start + draft.first]
    return mien.Example(
        source, target, item.style.strip(), chosen, item.title, plain, (item.start, draft.rate)
    )


def _chosen(context: Context, item: MienExample, frames: Array, step: float) -> Indices:
    """Which of the scene `frames`, `step` apart, count."""
    chosen = (item.first <= frames) & (frames <= item.last)
    if not chosen.any():
        span = f"{frames[0]:.0f} to {frames[-1]:.0f}"
        raise MienError(f"frames {item.first} to {item.last} are outside the take, which plays from {span}")
    if item.keyed_only:
        keyed = keyed_frames(context, item)
        # Between two neighbouring keys the artist has said all that the scene's rate can say.
        between = np.isin(np.floor(frames), keyed) & np.isin(np.ceil(frames), keyed)
        chosen = between | np.isin(np.arange(len(frames)), np.round((keyed - frames[0]) / step))
        if not chosen.any():
            raise MienError("you have keyed or changed none of its frames; switch off Keyed Frames Only")
    return np.flatnonzero(chosen)


def _before_gains(weights: WeightTake, head: Object) -> WeightTake:
    """Retarget applies the Mapping panel's gains after the model, which must not learn them too."""
    shapes = map(MienCharacter.of(head).shapes.get, weights.names)
    gains, offsets = np.transpose([(each.gain or 1, each.offset) if each else (1, 0) for each in shapes])
    return replace(weights, values=(weights.values - offsets) / gains)
