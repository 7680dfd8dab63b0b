"""Whose shapes a map starts from: the model in use, the active take, or another character.

The panel asks at every redraw, so this loads no SciPy.
"""

from bpy.types import Action, Object

from mien.errors import MienError
from mien.face.names.vocabulary import SPOKEN_SHAPES, SPOKEN_VISEMES

from ..blend import census, redraws
from ..lip_sync.properties import MienLipSync
from ..model.current import model_in_use
from ..result import actions
from ..rig import characters
from ..rig.channels import shape_limits
from ..rig.characters import Character
from ..rig.properties import MienControls
from ..rig.shape_keys import driven_shapes
from ..take import shoot, takes
from .properties import MienShapeMap, MienShapeMaps, stored_map


def source_names(character: Character) -> tuple[str, ...]:
    """Return the names of the shapes that the character is to play."""
    if MienShapeMaps.of(character.head).origin == "CHARACTER":
        other = other_character(character)
        return redraws.kept((_names_on, other.head), lambda: _names_on(other))
    if (model := model_in_use(character)) and not model.corrects:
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


def spoken_names(character: Character) -> tuple[str, ...]:
    """Return the shapes from which Retarget last mapped a sound to this character; none if it never has."""
    ways = (SPOKEN_VISEMES, SPOKEN_SHAPES)[:: 1 if MienLipSync.of(character.scene).visemes else -1]
    return next((names for names in ways if stored_map(character.head, names)), ())


def shown_map(character: Character) -> MienShapeMap:
    shown = stored_map(character.head, source_names(character))
    if shown is None:
        raise MienError("click Match Shapes first")
    return shown


def has_another(character: Character) -> bool:
    """Return whether the scene has another character, whose animation might be copied."""
    own = [*character.meshes, *character.hidden_parts]
    return any(each not in own and characters.is_face(each) for each in census.notable(character.scene))


def other_character(character: Character) -> Character:
    other: Object | None = MienShapeMaps.of(character.head).character
    if other is None or character.scene not in other.users_scene:
        raise MienError("choose the character to copy from")
    if not characters.is_face(other):
        raise MienError(f"{other.name} has no shape keys, and no bones of a face")
    if other.data in [each.data for each in character.meshes]:
        raise MienError(f"{other.name} is part of this character; choose another")
    return Character(character.context, other)


def to_copy(character: Character) -> tuple[Character, Action]:
    """Return the character whose animation is to be copied, and that action."""
    other = other_character(character)
    return other, MienShapeMaps.of(character.head).action or actions.current(other.head)


def _names_on(other: Character) -> tuple[str, ...]:
    keys = None if MienControls.of(other.head).poses else other.head.data.shape_keys
    driven = driven_shapes(keys) if keys else []
    return tuple(dict.fromkeys([*driven, *shape_limits(other)]))
