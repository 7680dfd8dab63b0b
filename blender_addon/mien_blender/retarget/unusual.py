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
    scene = character.scene
    own = character.head.mien_character
    kind = take_object.mien_take.kind
    found = _changed(scene.mien_retarget, "blinks", "reduce_keys")
    if kind == "markers":
        found += _changed(scene.mien_retarget, "fill") + _changed(own, "smoothing")
    if kind == "audio":
        found += _changed(own, "life")
        found += _changed(scene.mien_lip_sync, "size", "crispness", "visemes", "brows", "nods")
    found += _changed(take_object.mien_shoot, "use_range", "mirror", "head_gains")
    found += _changed(own, "gaze_gain", "gaze_limit", "prefer_eye_bones", "add_turn")
    found += [f"{field['name']} strength" for name, field in STRENGTHS.items() if getattr(own, name) != 1]
    adjusted = sum((each.gain, each.offset, each.mute) != (1, 0, False) for each in own.shapes)
    shape_map = stored_map(character.head, sources) if sources else None
    line = MienLine.of(take_object)
    others = {
        count_of(adjusted, "adjusted shape"): adjusted,
        "a chosen rest frame": kind != "audio" and actors.resting_take(scene, take_object),
        "your own places for markers": kind == "markers"
        and any(each.placed or not each.used for each in own.anchors),
        "a transcript": line.words or line.text or line.path,
        "your shape map": shape_map and is_edited(shape_map),
    }
    return found + [words for words, holds in others.items() if holds]


def _changed(group: Any, *names: str) -> list[str]:
    """Return words for those of a group's properties that differ from their defaults."""
    found = []
    for name in names:
        field = group.bl_rna.properties[name]
        value = getattr(group, name)
        if getattr(field, "is_array", False):
            if value[:] != field.default_array[:]:
                found.append(f"scaled {field.name} axes")
        elif value != field.default and field.type == "BOOLEAN":
            found.append(field.name if value else f"{field.name} off")
        elif value != field.default:
            found.append(field.name if field.subtype == "ANGLE" else f"{field.name} {value:.2g}")
    return found
