"""Mapping: where the markers sit, and each shape's gain."""

from bpy.types import Object

from ..registry import Registry
from ..rig.properties import MienAnchor, MienCharacter, MienShape
from . import operators, overlay, panel, picking

CLASSES = (
    MienAnchor,
    MienShape,
    MienCharacter,
    operators.MIEN_OT_place_marker,
    picking.MIEN_OT_choose_marker,
    panel.MIEN_UL_anchors,
    panel.MIEN_UL_shapes,
    panel.MIEN_PT_mapping,
    panel.MIEN_PT_binding,
    panel.MIEN_PT_shapes,
)


def register(add: Registry) -> None:
    add.group(Object, MienCharacter, overridable=True)
    add.overlay(overlay.draw)
    picking.register(add)
