"""Seeing where a result is wrong: a strip on the timeline, and markers coloured by their miss."""

import bpy

from . import operators, panel, properties, strip

CLASSES = (
    properties.MienReview,
    operators.MIEN_OT_next_finding,
    operators.MIEN_OT_go_to_frame,
    panel.MIEN_PT_review,
)


def register() -> None:
    bpy.types.Scene.mien_review = bpy.props.PointerProperty(type=properties.MienReview)
    strip.register()


def unregister() -> None:
    strip.unregister()
    del bpy.types.Scene.mien_review
