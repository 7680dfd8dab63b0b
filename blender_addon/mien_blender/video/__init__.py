"""A take from a video: the tracker's file, tracking, and the reference view."""

from contextlib import suppress
from typing import cast

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Object, Scene

from mien.errors import MienError

from .. import hooks
from ..blend.properties import MienScene
from ..registry import Registry
from ..take import shoot
from ..take.properties import MienReference, MienVideo
from . import operators, panel, tracker

CLASSES = (
    MienVideo,
    MienReference,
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
    from ..take import reference

    if MienReference.of(current).screen and not bpy.app.is_job_running("RENDER"):
        reference.play(current, MienScene.of(current).take)


def _slide(context: Context, video: MienVideo) -> None:
    from ..take import reference, sound

    sound.move_soundtrack(context.scene, cast(Object, video.id_data))
    if video.id_data == context.scene.mien.take:
        reference.play(context.scene, cast(Object, video.id_data))


def _show(context: Context, settings: MienReference) -> None:
    from ..take import reference

    with suppress(MienError):
        reference.show(context, shoot.active(context))


def register(add: Registry) -> None:
    add.group(Object, MienVideo)
    add.group(Scene, MienReference)
    add.listener(_play, bpy.app.handlers.frame_change_pre)
    add.listener(_slide, hooks.video_moved)
    add.listener(_show, hooks.reference_switched)
