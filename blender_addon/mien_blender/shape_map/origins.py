"""Whose shapes a map starts from: the model in use, the active take, or another character."""

from typing import TYPE_CHECKING

from bpy.types import Action, Object

from mien.errors import MienError

from ..model.current import model_in_use
from ..rig import characters
from ..rig.characters import Character
from ..rig.properties import MienControls
from ..rig.shape_keys import driven_shapes
from ..take import shoot
from .current import spoken_names
from .properties import MienShapeMaps

if TYPE_CHECKING:
    import mien


def source_names(character: Character) -> tuple[str, ...]:
    from ..rig.channels import shape_limits
    from ..take import takes

    if MienShapeMaps.of(character.head).origin == "CHARACTER":
        other = other_character(character)
        keys = None if MienControls.of(other.head).poses else other.head.data.shape_keys
        driven = driven_shapes(keys) if keys else []
        return tuple(dict.fromkeys([*driven, *shape_limits(other)]))
    if (model := model_in_use(character.context)) and not model.corrects:
        if model.codec.target.kind != "weights":
            raise MienError("the model in use gives markers, which need no shape map")
        return model.names
    take_object = shoot.active(character.context)
    if take_object.mien_take.kind == "audio":
        if names := spoken_names(character):
            return names
        raise MienError("click Retarget, and the shapes that speak will be listed here")
    if take_object.mien_take.kind != "weights":
        raise MienError("a shape map needs a take of shape weights, or a model")
    return takes.read(take_object).names


def source_rig(character: Character) -> "mien.Rig | None":
    """What shows how the source's shapes move a face, where that is known."""
    if MienShapeMaps.of(character.head).origin == "CHARACTER":
        return rig_of(other_character(character))
    model = model_in_use(character.context)
    return model.rig if model and not model.corrects else None


def other_character(character: Character) -> Character:
    other: Object | None = MienShapeMaps.of(character.head).character
    if other is None or character.scene not in other.users_scene:
        raise MienError("choose the character to copy from")
    if not characters.is_face(other):
        raise MienError(f"{other.name} has no shape keys, and no bones of a face")
    if other.data in [each.data for each in character.meshes]:
        raise MienError(f"{other.name} is part of this character; choose another")
    return Character(character.context, other)


def rig_of(other: Character) -> "mien.Rig | None":
    """None where drivers with no control work all of its shapes, which have only their names to go by."""
    from ..rig import faces, probing
    from ..rig.channels import shape_limits

    probing.refresh(other)
    return faces.read(other).rig if shape_limits(other) else None


def to_copy(character: Character) -> tuple[Character, Action]:
    """Return the character whose animation is to be copied, and that action."""
    from ..result import actions

    other = other_character(character)
    return other, MienShapeMaps.of(character.head).action or actions.current(other.head)
