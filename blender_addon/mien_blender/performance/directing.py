"""Expressions and looks, over whichever of Mien's results is playing."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from bpy.types import Object
from mathutils import Matrix, Vector

from mien.arrays import Array
from mien.errors import MienError, listed
from mien.face.analysis import analyse_rig
from mien.face.names.vocabulary import ARKIT_NAMES
from mien.result.directions import Direction, direction_to_bytes
from mien.result.expressions import Expression, emotion_pose
from mien.result.looks import Look, sampled, unturned
from mien.retarget import styling
from mien.take import WeightTake

from ..blend import stored, timeline
from ..model import current
from ..result import editing, lines, lookup, making
from ..result.bake import bake
from ..result.properties import MienDirection
from ..result.result import Result, keep
from ..rig import characters, faces, identity, joints, rotations, skeleton
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..shape_map.current import edited_map
from . import lining, living
from .properties import EMOTIONS, MienExpressions

_LEAST_WEIGHT = 0.01


def add_expression(character: Character, name: str, frames: range, amount: float) -> list[str]:
    """Play an expression over these frames. Returns warnings."""
    result = _opened(character, frames)
    expression = Expression.of(faces.recall(character).rig, _pose(result, name, frames))
    if not expression.moved.any():
        raise MienError(f"{character.name} has no shape that shows {name}; pose it, and store the pose")
    _keep(result, _added(result, "EXPRESSION", name, frames, amount), expression)
    return _finished(result)


def look_at(character: Character, target: Object, frames: range, head: float) -> list[str]:
    """Have the eyes follow an object over these frames, and the `head` take that share. Returns warnings."""
    result = _opened(character, frames)
    record = _added(result, "LOOK", target.name, frames, head)
    record.target = target
    aim(result, record)
    return _finished(result)


def look_again(character: Character) -> None:
    """Find anew where the target of each look is."""
    result = editing.open_playing(character)
    assert result is not None
    for record in (each for each in result.record.directions if each.target):
        aim(result, record)
    bake(result)


def remove(character: Character, index: int) -> str:
    """Take an expression or a look away. Returns its name."""
    result = editing.open_playing(character)
    assert result is not None
    directions = result.record.directions
    name = directions[index].name
    data = directions[index].data
    directions.remove(index)
    result.record.direction_index = min(index, len(directions) - 1)
    stored.discard(data)
    bake(result)
    return name


def store_pose(character: Character, name: str) -> None:
    """Keep the face as it is posed now, as an expression of this name."""
    face = face_channels(character)
    weights = face.weights(np.array([[copies[0].get() for copies in face.channels.values()]]))[0]
    weights -= analyse_rig(faces.read(character).rig).rest
    pose = {
        own: float(each)
        for own, each in zip(face.shape_ids, weights, strict=True)
        if abs(each) > _LEAST_WEIGHT
    }
    if not pose:
        raise MienError("the face is at rest; pose it first, with its shape keys or its controls")
    for owner in (*character.meshes, *face.owners):
        identity.stamp(owner)
    known = character.head.mien_expressions.stored
    kept = known.get(name) or known.add()
    kept.name = name
    kept.weights = json.dumps(pose)


def aim(result: Result, record: MienDirection) -> None:
    """Find where a look's target is at each of its frames, as the character's head sees it."""
    character = result.character
    target = record.target
    if target is None or not target.users_scene:
        raise MienError(f"{record.name}, which {character.name} looks at, has been deleted")
    to_world = _rig_to_world(character)
    place = _place_of(character, target)
    neck = _neck(result)
    played = _played_turns(result)

    def read(frame: int) -> Array:
        timeline.evaluate(character.scene, frame)
        seen = np.array(to_world().inverted_safe() @ place())
        return seen if neck is None else unturned(seen, neck, played(frame))

    with timeline.staying(character.scene):
        targets = sampled(read, record.frames)
    gaze = rotations.gaze_of(character, result.to_local)
    rig = faces.recall(character).rig
    shape_map = edited_map(character.head, ARKIT_NAMES)
    record.seen_at = target.matrix_world.translation
    _keep(result, record, Look.of(rig, gaze, neck, targets, shape_map))


def _opened(character: Character, frames: range) -> Result:
    """Return the result that a new direction goes over."""
    if not frames:
        raise MienError(f"its end, frame {frames.stop - 1}, is before its start, frame {frames.start}")
    faces.read(character)
    action = lookup.playing(character.head)
    result = editing.open_playing(character) if action and not action.mien_result.is_adopted else None
    if result is None:
        result = lining.opened(character, keeping_animation=True)
        lining.shown(result)
    return result


def _added(result: Result, kind: str, name: str, frames: range, share: float) -> MienDirection:
    record: MienDirection = result.record.directions.add()
    record.kind = kind
    record.name = name
    record.share = share
    record.first = frames.start
    record.last = frames[-1]
    result.record.direction_index = len(result.record.directions) - 1
    return record


def _finished(result: Result) -> list[str]:
    if result.record.is_performance:
        living.renew(result)
    left = making.leave_build_alone(result)
    bake(result)
    return editing.warnings_on(result, left)


def _keep(result: Result, record: MienDirection, direction: Direction) -> None:
    named = direction.for_shapes(result.face.shapes)
    keep(record, "data", replace(named, names=result.face.shape_ids), direction_to_bytes)


def _pose(result: Result, name: str, frames: range) -> Array:
    """Return the weights of the artist's own pose of this name, or a style's, a preset's or an emotion's."""
    character = result.character
    rig = faces.recall(character).rig
    if (own := MienExpressions.of(character.head).stored.get(name)) is not None:
        weights = json.loads(own.weights)
        return np.array([weights.get(shape, 0.0) for shape in result.face.shape_ids])
    model = current.model_in_use(character)
    if model is not None and name in model.styles:
        mix = lines.mixed(result)
        beneath = WeightTake(
            rig.names, mix.weights[mix.rows(frames.start, len(frames))], rate=result.record.rate
        )
        plain, styled = (styling.restyle(beneath, rig, model, {name: amount}).values for amount in (0, 1))
        change = (styled - plain).mean(0)
        return change * (np.abs(change) > _LEAST_WEIGHT)
    if name in rig.names and name.casefold() not in EMOTIONS:
        return 1.0 * (np.array(rig.names) == name)
    if name.casefold() not in EMOTIONS:
        raise MienError(
            f"there is no expression called {name}; try {listed(EMOTIONS, 6)}, or one of the face's shapes"
        )
    return emotion_pose(rig, name.casefold(), edited_map(character.head, ARKIT_NAMES))


def _rig_to_world(character: Character) -> Callable[[], Matrix]:
    """Return what gives the matrix from the rig's space to the world's, as the head is posed then."""
    head = character.head
    to_local = Matrix(faces.recall(character).to_local.tolist())
    joint = skeleton.joints(head).get("head")
    if joint is None:
        return lambda: head.matrix_world @ to_local
    to_joint = joints.rest_matrix(joint).inverted_safe() @ joints.rest_matrix(head) @ to_local
    if isinstance(joint, Object):
        return lambda: joint.matrix_world @ to_joint
    return lambda: joint.id_data.matrix_world @ joint.matrix @ to_joint


def _place_of(character: Character, target: Object) -> Callable[[], Vector]:
    """Return what gives the target's place. Another character's is between its eyes, not at its feet."""
    other = None
    if target.type == "ARMATURE" or characters.is_face(target):
        with suppress(MienError):
            other = Character.with_part(character.context, target)
    if other is not None and other.head == character.head:
        raise MienError(f"{target.name} is a part of {character.name}; choose something else to look at")
    eyes = analyse_rig(faces.read(other).rig).eyes if other else None
    if other is None or eyes is None:
        return lambda: target.matrix_world.translation
    to_world = _rig_to_world(other)
    return lambda: to_world() @ Vector(eyes.mean(0))


def _neck(result: Result) -> Array | None:
    """Return the pivot of the head in the rig's space, unless it is not Mien's to turn."""
    character = result.character
    joint = result.layout.joints.get("head")
    if joint is None or (joints.artists_layers(joint) and not character.settings.add_turn):
        return None
    to_world = joints.rest_matrix(character.head) @ Matrix(result.to_local.tolist())
    return np.array(to_world.inverted_safe() @ joints.rest_matrix(joint).translation)


def _played_turns(result: Result) -> Callable[[int], Array]:
    """Return what gives the rotation that Mien's curves add to the head now, at a frame."""
    joint = result.layout.joints.get("head")
    axes = rotations.rig_axes(result.character.head, result.to_local)

    def played(frame: int) -> Array:
        own = joints.artists_values(joint, np.array([float(frame)]))
        now = np.array([getattr(joint, joints.attribute(joint))])
        return rotations.JointRotation(joint).between(own[0], now)[0] @ axes

    return played
