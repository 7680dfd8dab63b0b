"""Seeing where a result is wrong: a strip on the timeline, and markers coloured by their miss."""

import bpy

from ..scene import hooks
from . import findings, operators, panel, properties, strip

CLASSES = (
    properties.MienReview,
    operators.MIEN_OT_next_finding,
    operators.MIEN_OT_go_to_frame,
    panel.MIEN_PT_review,
)


def register() -> None:
    bpy.types.Scene.mien_review = bpy.props.PointerProperty(type=properties.MienReview)
    hooks.miss_levels = findings.miss_levels
    strip.register()


def unregister() -> None:
    strip.unregister()
    hooks.miss_levels = None
    del bpy.types.Scene.mien_review
