"""Mapping: where the markers sit, each shape's gain, and what takes the head's rotation."""

import bpy

from . import operators, overlay, panel, properties

CLASSES = (
    properties.MienAnchor,
    properties.MienShape,
    properties.MienCharacter,
    operators.MIEN_OT_place_marker,
    panel.MIEN_UL_anchors,
    panel.MIEN_UL_shapes,
    panel.MIEN_PT_mapping,
    panel.MIEN_PT_binding,
    panel.MIEN_PT_shapes,
    panel.MIEN_PT_turns,
)


def register() -> None:
    bpy.types.Object.mien_character = bpy.props.PointerProperty(
        type=properties.MienCharacter, override={"LIBRARY_OVERRIDABLE"}
    )
    overlay.register()


def unregister() -> None:
    overlay.unregister()
    del bpy.types.Object.mien_character
