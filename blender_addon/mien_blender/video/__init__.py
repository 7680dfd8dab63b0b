"""A take from a video: the tracker's file, tracking, and the reference view."""

import bpy
from bpy.app.handlers import persistent

from .. import scene
from . import operators, panel, properties, tracker

CLASSES = (
    properties.MienVideo,
    properties.MienReference,
    tracker.MIEN_OT_download_tracker,
    tracker.MIEN_OT_choose_tracker,
    tracker.MIEN_OT_ask_tracker,
    operators.MIEN_OT_follow_face,
    operators.MIEN_OT_mirror_take,
    operators.MIEN_OT_attach_video,
    operators.MIEN_OT_detach_video,
    panel.MIEN_PT_video,
)


@persistent
def _play(current: bpy.types.Scene, *_: object) -> None:
    if scene.kept.peek(current, "mien_reference").screen and not bpy.app.is_job_running("RENDER"):
        scene.reference.play(current, scene.kept.peek(current, "mien").take)


def register() -> None:
    bpy.app.handlers.frame_change_pre.append(_play)
    bpy.types.Object.mien_video = bpy.props.PointerProperty(type=properties.MienVideo)
    bpy.types.Scene.mien_reference = bpy.props.PointerProperty(type=properties.MienReference)


def unregister() -> None:
    bpy.app.handlers.frame_change_pre.remove(_play)
    del bpy.types.Scene.mien_reference
    del bpy.types.Object.mien_video
