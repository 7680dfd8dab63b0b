"""Seeing where a result is wrong: a strip on the timeline, and markers coloured by their miss."""

import bpy
from bpy.types import Scene

from ..registry import Registry
from ..scene import hooks
from . import findings, operators, panel, properties, strip

CLASSES = (
    properties.MienReview,
    operators.MIEN_OT_next_finding,
    operators.MIEN_OT_go_to_frame,
    panel.MIEN_PT_review,
)


def register(add: Registry) -> None:
    add.group(Scene, "mien_review", properties.MienReview)
    add.overlay(strip.draw, bpy.types.SpaceDopeSheetEditor)
    hooks.miss_levels = findings.miss_levels
    add.on_disabling(setattr, hooks, "miss_levels", None)
