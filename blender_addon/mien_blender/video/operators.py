"""What can be done with a take that has a video."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Object

import mien
from mien.errors import MienError

from .. import scene
from ..steps import HIDDEN, FileStep, LongStep, Step
from . import sources, tracker

if TYPE_CHECKING:
    from ..scene.footage import TrackedFootage

_EARLIER_FACE = r" \(face \d+\)(\.\d+)?$"


def _tracked(context: Context) -> Object:
    holder = scene.takes.active(context)
    video = scene.kept.peek(holder, "mien_video")
    if not (video.image and video.face):
        raise MienError(f"{holder.name} was not tracked from a video")
    return holder


class MIEN_OT_follow_face(LongStep):
    """Track the video again, following this face. The result is a new take"""

    bl_idname = "mien.follow_face"
    bl_label = "Follow Face"

    face: IntProperty(name="Face", default=1, min=1, options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        _tracked(context)

    def prepare(self, context: Context) -> "scene.jobs.Work":
        holder = _tracked(context)
        self._source, footage = scene.stored.Ref.to(holder), scene.reference.footage_of(holder)
        choices = {"face": self.face, "mirrored": holder.mien_video.mirrored}
        return scene.jobs.InBlender(partial(scene.footage.track, footage, tracker.find(), **choices))

    def finish(self, context: Context, result: "TrackedFootage") -> str:
        source = self._source.get()
        name = f"{re.sub(_EARLIER_FACE, '', source.name)} (face {self.face})"
        holder = sources.add_other_face(context, result, name, source)
        return f"Made {holder.name}: click Retarget to use it"


class MIEN_OT_mirror_take(Step):
    """Exchange left and right, for a video that is a mirror image, as selfies often are"""

    bl_idname = "mien.mirror_take"
    bl_label = "Mirrored Selfie"

    @classmethod
    def require(cls, context: Context) -> None:
        _tracked(context)

    def run(self, context: Context) -> str:
        from mien.video.mirror import mirror_take

        holder = _tracked(context)
        take = scene.takes.read(holder)
        assert isinstance(take, mien.WeightTake)
        scene.takes.store(holder, mirror_take(take))
        holder.mien_video.mirrored = not holder.mien_video.mirrored
        scene.reference.show(context, holder)
        return "Exchanged left and right: click Retarget to use it"


class MIEN_OT_attach_video(FileStep):
    """Choose a video of this take, to play beside the character. It is not tracked"""

    bl_idname = "mien.attach_video"
    bl_label = "Add Reference Video"

    filter_movie: BoolProperty(default=True, options=HIDDEN)
    filter_folder: BoolProperty(default=True, options=HIDDEN)

    @classmethod
    def require(cls, context: Context) -> None:
        scene.takes.active(context)

    def run(self, context: Context) -> str:
        holder, footage = scene.takes.active(context), scene.footage.examine(Path(self.path))
        self.warn(scene.reference.attach(context, holder, footage))
        scene.reference.show(context, holder, place=True)
        return f"{footage.path.name} plays with {holder.name}"


class MIEN_OT_detach_video(Step):
    """Take the video away from this take. Its file stays"""

    bl_idname = "mien.detach_video"
    bl_label = "Remove Reference Video"

    @classmethod
    def require(cls, context: Context) -> None:
        if not scene.kept.peek(holder := scene.takes.active(context), "mien_video").image:
            raise MienError(f"{holder.name} has no video")

    def run(self, context: Context) -> str:
        holder = scene.takes.active(context)
        scene.reference.detach(context.scene, holder)
        return f"{holder.name} has no video now"
