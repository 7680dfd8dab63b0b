"""Shape Map: which of the character's shapes play those of a take, a model or another character."""

from collections.abc import Mapping

from bpy.types import Object

from .. import hooks
from ..registry import Registry
from ..rig.characters import Character
from . import operators, panel, properties

CLASSES = (
    properties.MienLink,
    properties.MienShapeMap,
    properties.MienShapeMaps,
    operators.MIEN_OT_match_shapes,
    operators.MIEN_OT_add_shape_link,
    operators.MIEN_OT_remove_shape_link,
    operators.MIEN_OT_copy_animation,
    operators.MIEN_OT_save_shape_map,
    operators.MIEN_OT_load_shape_map,
    panel.MIEN_UL_shape_links,
    panel.MIEN_PT_shape_map,
)


def _shapes_renamed(character: Character, renamed: Mapping[str, str]) -> None:
    from . import work

    work.follow_renames(character, renamed)


def register(add: Registry) -> None:
    add.group(Object, properties.MienShapeMaps, overridable=True)
    add.listener(_shapes_renamed, hooks.shapes_renamed)
