"""Seeing where a result is wrong: a strip on the timeline, and markers coloured by their miss."""

import bpy
from bpy.types import Scene

from .. import hooks
from ..registry import Registry
from . import findings, operators, panel, properties, strip

CLASSES = (
    properties.MienReview,
    operators.MIEN_OT_next_finding,
    operators.MIEN_OT_go_to_frame,
    panel.MIEN_PT_review,
)


def register(add: Registry) -> None:
    add.group(Scene, properties.MienReview)
    add.overlay(strip.draw, bpy.types.SpaceDopeSheetEditor)
    add.listener(findings.miss_levels, hooks.miss_levels)
