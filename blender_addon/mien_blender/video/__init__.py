"""A take from a video: the tracker's file, tracking, and the reference view."""

import bpy
from bpy.app.handlers import persistent
from bpy.types import Object, Scene

from .. import scene
from ..registry import Registry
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
def _play(current: Scene, *_: object) -> None:
    if scene.kept.peek(current, "mien_reference").screen and not bpy.app.is_job_running("RENDER"):
        scene.reference.play(current, scene.kept.peek(current, "mien").take)


def register(add: Registry) -> None:
    add.group(Object, "mien_video", properties.MienVideo)
    add.group(Scene, "mien_reference", properties.MienReference)
    add.listener(_play, bpy.app.handlers.frame_change_pre)
