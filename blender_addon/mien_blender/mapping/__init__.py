"""Mapping: where the markers sit, and each shape's gain."""

import bpy

from . import operators, overlay, panel, picking, properties

CLASSES = (
    properties.MienAnchor,
    properties.MienShape,
    properties.MienCharacter,
    operators.MIEN_OT_place_marker,
    picking.MIEN_OT_choose_marker,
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
    picking.register()


def unregister() -> None:
    picking.unregister()
    overlay.unregister()
    del bpy.types.Object.mien_character
