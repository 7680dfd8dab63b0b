"""Mapping: where the markers sit, and each shape's gain."""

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
)


def register() -> None:
    bpy.types.Object.mien_character = bpy.props.PointerProperty(
        type=properties.MienCharacter, override={"LIBRARY_OVERRIDABLE"}
    )
    overlay.register()


def unregister() -> None:
    overlay.unregister()
    del bpy.types.Object.mien_character
