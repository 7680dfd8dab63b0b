"""The settings that shaped a result and are not as they start. Most lie in panels that are closed."""

from typing import Any

from bpy.types import Object

from mien.errors import count_of

from ..lip_sync.properties import MienLine
from ..rig.characters import Character
from ..rig.properties import STRENGTHS
from ..shape_map.current import is_edited, stored_map
from ..take import actors


def settings(character: Character, take_object: Object, sources: tuple[str, ...]) -> list[str]:
    """Return each by the name that its panel gives it. `sources` are the shapes that were mapped."""
    scene, own, kind = character.scene, character.head.mien_character, take_object.mien_take.kind
    found = _changed(scene.mien_retarget, "blinks", "reduce_keys", *["fill"] * (kind == "markers"))
    found += _changed(take_object.mien_shoot, "use_range", "mirror", "head_gains")
    found += ["a chosen rest frame"] * bool(kind != "audio" and actors.resting_take(scene, take_object))
    found += [f"{words} strength" for words in _changed(own, *STRENGTHS, with_values=False)]
    adjusted = sum((each.gain, each.offset, each.mute) != (1, 0, False) for each in own.shapes)
    found += [count_of(adjusted, "adjusted shape")] * bool(adjusted)
    found += _changed(own, "gaze_gain", "gaze_limit", "prefer_eye_bones", "add_turn")
    if kind == "markers":
        found += _changed(own, "smoothing")
        found += ["your own places for markers"] * any(each.placed or not each.used for each in own.anchors)
    if kind == "audio":
        line = MienLine.of(take_object)
        found += _changed(own, "life") + ["a transcript"] * bool(line.words or line.text or line.path)
        found += _changed(scene.mien_lip_sync, "size", "crispness", "visemes", "brows", "nods")
    shape_map = stored_map(character.head, sources) if sources else None
    return found + ["your shape map"] * bool(shape_map and is_edited(shape_map))


def _changed(group: Any, *names: str, with_values: bool = True) -> list[str]:
    found = []
    for name in names:
        field, value = group.bl_rna.properties[name], getattr(group, name)
        if getattr(field, "is_array", False):
            found += [f"scaled {field.name} axes"] * (value[:] != field.default_array[:])
        elif value != field.default and field.type == "BOOLEAN":
            found.append(field.name + " off" * (not value))
        elif value != field.default:
            found.append(
                f"{field.name} {value:.2g}" if with_values and field.subtype != "ANGLE" else field.name
            )
    return found
