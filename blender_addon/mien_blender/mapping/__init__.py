"""Mapping: where the markers sit, and each shape's gain."""

from collections.abc import Mapping

from bpy.types import Object

from .. import hooks
from ..registry import Registry
from ..rig.characters import Character
from ..rig.properties import MienAnchor, MienCharacter, MienShape
from . import operators, overlay, panel, picking

CLASSES = (
    MienAnchor,
    MienShape,
    MienCharacter,
    operators.MIEN_OT_place_marker,
    picking.MIEN_OT_choose_marker,
    panel.MIEN_UL_anchors,
    panel.MIEN_PT_binding,
)


def _shapes_renamed(character: Character, renamed: Mapping[str, str]) -> None:
    from . import work

    work.follow_renames(character)


def register(add: Registry) -> None:
    add.listener(_shapes_renamed, hooks.shapes_renamed)
    add.group(Object, MienCharacter, overridable=True)
    add.overlay(overlay.draw)
    picking.register(add)
