"""Head and eye rotations, keyed on the bones or objects that turn."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
from bpy.types import ID, Action, Object
from mathutils import Matrix, Quaternion, Vector

from mien.arrays import Array
from mien.take import WeightTake

from ..blend import animation, fcurves, timeline, versions
from ..rig import joints, skeleton
from ..rig.characters import Character
from ..rig.skeleton import Joint
from ..transaction import backups
from . import actions, ensemble, keyframes, turn_edits
from .pin_properties import MienTouch

# From a joint, (frames, values) of its attribute, and (frames, 3) turns in the world's axes, to new values.
Turning = Callable[[Joint, Array, Array], Array]

WITHHELD = "mien_withheld_turn"  # on a face's action: the head's turn that was not keyed, and its first frame
_FINER = 0.1  # of the tolerance for a shape's weight
_NOTICED = np.radians(3)


@dataclass
class KeyedTurns:
    """The new `actions`, each with what plays it."""

    actions: list[tuple[Action, list[ID]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def keyable(character: Character) -> dict[str, Joint]:
    """Those of the character's joints that can be given keyframes."""

    def is_open(owner: Object) -> bool:
        tweaking = owner.animation_data and owner.animation_data.use_tweak_mode
        return not (owner.library or tweaking) and character.scene in owner.users_scene

    return {
        part: joint
        for part, joint in skeleton.joints(character.head).items()
        if is_open(skeleton.owner_of(joint))
    }


def eye_pivots(character: Character, to_local: Array) -> tuple[tuple[float, ...], ...]:
    """The centre of each eye that can be turned, in the rig's space."""
    to_rig = (joints.rest_matrix(character.head) @ Matrix(to_local.tolist())).inverted_safe()
    eyes = [skeleton.aimed_by(eye) or eye for part, eye in keyable(character).items() if part != "head"]
    return tuple((to_rig @ joints.rest_matrix(eye).translation)[:] for eye in eyes)


def write(
    character: Character,
    weights: WeightTake,
    to_local: Array,
    start: int,
    *,
    parts: Collection[str],
    into: Mapping[ID, Action],
    tolerance: float = 0.0,
) -> KeyedTurns:
    """Turn these `parts` as the take does, and put back to rest any that only an earlier take turned.

    The keys go in a copy of each owner's action, so that the body goes on as it was animated; or in the one
    that `into` has for it, where the first is the face's. What the artist has animated is left alone.
    """
    from mien.prepare.resample import resample

    turned, face_action, made = KeyedTurns(), next(iter(into.values())), dict(into)
    axes, found = rig_axes(character.head, to_local), keyable(character)
    if "head" in parts:
        face_action.pop(WITHHELD, None)
    for part in parts:
        joint, turns = found.get(part), weights.rotations.get(part, np.zeros((1, 3)))
        furthest = np.linalg.norm(turns, axis=1).max()
        if joint is None:
            if part == "head" and furthest > _NOTICED:
                turned.notes.append(
                    f"The head turns by up to {np.degrees(furthest):.0f}° in the take, but nothing turns it "
                    "here: choose a bone or an object in Mapping > Head and Eyes."
                )
            continue
        if furthest > 0:
            turns = resample(turns, weights.rate, timeline.rate(character.scene)) @ axes.T
        adding = part == "head" and character.head.mien_character.add_turn
        if furthest > 0 and joints.artists_layers(joint) and not adding:
            turned.warnings.append(f"{joint.name} has your own animation, so the take does not turn it.")
            if part == "head":
                face_action[WITHHELD] = {"start": start, "turns": turns.ravel().tolist()}
            furthest = 0
        if furthest > 0 or joints.was_turned(joint):
            _key(joint, turns * (furthest > 0), start, tolerance, made, face_action, character.head)
    for joint in _given_up(character.head, found.values()) if "head" in parts else ():
        _key(joint, np.zeros((1, 3)), start, tolerance, made, face_action, character.head)
        joints.forget(made[joint.id_data], joint)
    turned.actions = [(action, [owner]) for owner, action in made.items() if owner not in into]
    return turned


def unshare(character: Character, own: Collection[ID]) -> None:
    """Give a new result copies of the turns that it keeps, which may yet change in the one that they are of.

    The owners in `own` play its actions already. What it keeps counts as Mien's keys, not the artist's.
    """
    copied = set(own)
    for joint in keyable(character).values():
        if joints.record(animation.playing(owner := joint.id_data), joint):
            if owner not in copied:
                name = f"{actions.current(character.head).name} Turns"
                keyframes.play([owner], keyframes.fresh_action(owner, name, copy=True))
                copied.add(owner)
            turn_edits.record(animation.playing(owner), joint)


def rewrite(
    character: Character, turns: Mapping[str, Array], to_local: Array, start: int, tolerance: float
) -> bool:
    """Give the playing result these `turns`, in place and under the artist's keys. False if it lacks some."""
    face_action, found, whole = actions.current(character.head), keyable(character), True
    for part in (part for part in turns if part in found):
        joint, own = found[part], turns[part] @ rig_axes(character.head, to_local).T
        if part == "head" and face_action.get(WITHHELD):
            for action in ensemble.with_original(face_action):
                backups.before_editing(action)
                action[WITHHELD] = {"start": start, "turns": own.ravel().tolist()}
        elif turn_edits.is_recorded(playing := animation.playing(joint.id_data), joint):
            first, values = _on_top(joint, own, start)
            for action in ensemble.with_original(playing):
                turn_edits.key_under(action, joint, first, values, tolerance * _FINER)
        elif joints.was_turned(joint) or not joints.artists_layers(joint):
            whole = False
    return whole


def add_withheld(head: Object, face_action: Action, tolerance: float) -> None:
    """Add the head's turn that `write` left out to the artist's own animation, in a copy of it."""
    joint, withheld = skeleton.joints(head)["head"], face_action[WITHHELD]
    turns, start = np.reshape(withheld["turns"], (-1, 3)), withheld["start"]
    playing = animation.playing(joint.id_data)
    has_pins = playing and MienTouch.of(playing).version  # which a copy of it would bake in
    made = {joint.id_data: playing} if playing == face_action or has_pins else {}
    _key(joint, turns, start, tolerance, made, face_action, head)
    backups.before_editing(face_action)
    del face_action[WITHHELD]


def _given_up(head: Object, in_use: Collection[Joint]) -> list[Joint]:
    """The joints that an earlier take turns, and that the artist has since changed or cleared."""
    known = [*skeleton.found_joints(head).values(), *in_use, head, head.parent, skeleton.armature_of(head)]
    owners = dict.fromkeys(map(skeleton.owner_of, filter(None, known)))
    turned = (joint for owner in owners if not owner.library for joint in joints.turned_for(head, owner))
    return [joint for joint in turned if joint not in in_use]


def _key(
    joint: Joint,
    turns: Array,
    start: int,
    tolerance: float,
    made: dict[ID, Action],
    face: Action,
    head: Object,
) -> None:
    """`turns` are (frames, 3) rotation vectors about the world's axes, on top of what the artist has."""
    owner, path, layers = joint.id_data, joints.path(joint), joints.artists_layers(joint)
    first, values = _on_top(joint, turns, start)
    rest, under = joints.rest_values(joint), next((action for action, strip in layers if not strip), None)
    if owner not in made:
        made[owner] = keyframes.fresh_action(owner, f"{face.name} Turns", copy=True)
    action = made[owner]
    if under == action:  # the face's own action, which is about to lose these curves
        under = keyframes.fresh_action(owner, f"{action.name} Unturned", copy=True)
    backups.before_editing(action)
    curves = versions.editable_curves(action, owner)
    for curve in joints.curves_in(action, joint):
        curves.remove(curve)
    joints.forget(action, joint)
    if layers and not turns.any():
        for curve in joints.curves_in(under, joint) if under else ():
            fcurves.copy_curve(curve, curves.new(path, index=curve.array_index))
    else:
        for index, column in enumerate(values.T):
            fcurves.set_keys(curves.new(path, index=index), first, column, tolerance * _FINER)
        turn_edits.record(action, joint)
        noted = action.mien_turns.add()
        noted.name, noted.rest, noted.under = path, [*rest, 0][:4], under
        noted.head = head.name
    keyframes.play([owner], action)


def _on_top(joint: Joint, turns: Array, start: int) -> tuple[float, Array]:
    """The first frame, and the joint's values from there on: the artist's own, with the `turns` added."""
    spans = [
        (strip.frame_start, strip.frame_end) if strip else action.frame_range[:]
        for action, strip in joints.artists_layers(joint)
    ]
    frames = np.arange(
        np.floor(np.min([start, *np.ravel(spans)])), np.max([start + len(turns) - 1, *np.ravel(spans)]) + 1
    )
    in_take = (frames - start).astype(int).clip(0, len(turns) - 1)
    return frames[0], turning(joint)(joint, joints.artists_values(joint, frames), turns[in_take])


def rig_axes(head: Object, to_local: Array) -> Array:
    """(3, 3): from the rig's axes to the world's."""
    return np.array((joints.rest_matrix(head) @ Matrix(to_local.tolist())).to_quaternion().to_matrix())


def turning(joint: Joint) -> Turning:
    """It holds on to none of Blender's data, so it is given the joint again at each call."""
    at_rest, eye = joints.rest_matrix(joint), skeleton.aimed_by(joint)
    arm = at_rest.translation - joints.rest_matrix(eye).translation if eye else None
    to_joint = at_rest.to_3x3().inverted() if eye else at_rest.to_quaternion().inverted()

    def turned(joint: Joint, own: Array, turns: Array) -> Array:
        if arm is not None:
            return own + [to_joint @ (Quaternion(Vector(turn)) @ arm - arm) for turn in turns]
        rotations = [
            joints.as_rotation(joint, values) @ Quaternion(to_joint @ Vector(turn))
            for values, turn in zip(own.tolist(), turns, strict=True)
        ]
        return joints.as_values(joint, rotations)

    return turned
