"""What can be done with a take that has a video."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Object

import mien
from mien.errors import MienError

from .. import jobs
from ..blend import stored
from ..steps import HIDDEN, FileStep, LongStep, Step
from ..take import shoot
from ..take.properties import MienVideo
from . import sources, tracker

if TYPE_CHECKING:
    from ..take.footage import TrackedFootage

_EARLIER_FACE = r" \(face \d+\)(\.\d+)?$"


def _tracked(context: Context) -> Object:
    take_object = shoot.active(context)
    video = MienVideo.of(take_object)
    if not (video.image and video.face):
        raise MienError(f"{take_object.name} was not tracked from a video")
    return take_object


class MIEN_OT_follow_face(LongStep):
    """Track the video again, following this face. The result is a new take"""

    bl_idname = "mien.follow_face"
    bl_label = "Follow Face"

    face: IntProperty(name="Face", default=1, min=1, options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        _tracked(context)

    def prepare(self, context: Context) -> "jobs.Work":
        from ..take import footage, reference

        take_object = _tracked(context)
        self._source, video = stored.Ref.to(take_object), reference.footage_of(take_object)
        choices = {"face": self.face, "mirrored": take_object.mien_video.mirrored}
        return jobs.InBlender(partial(footage.track, video, tracker.find(), **choices))

    def finish(self, context: Context, result: "TrackedFootage") -> str:
        source = self._source.get()
        name = f"{re.sub(_EARLIER_FACE, '', source.name)} (face {self.face})"
        take_object = sources.add_other_face(context, result, name, source)
        return f"Made {take_object.name}: click Retarget to use it"


class MIEN_OT_mirror_take(Step):
    """Exchange left and right, for a video that is a mirror image, as selfies often are"""

    bl_idname = "mien.mirror_take"
    bl_label = "Mirrored Selfie"

    @classmethod
    def require(cls, context: Context) -> None:
        _tracked(context)

    def run(self, context: Context) -> str:
        from mien.face.mirror import mirror_take

        from ..take import reference, takes

        take_object = _tracked(context)
        take = takes.read(take_object)
        assert isinstance(take, mien.WeightTake)
        takes.store(take_object, mirror_take(take))
        take_object.mien_video.mirrored = not take_object.mien_video.mirrored
        reference.show(context, take_object)
        return "Exchanged left and right: click Retarget to use it"


class MIEN_OT_attach_video(FileStep):
    """Choose a video of this take, to play beside the character. It is not tracked"""

    bl_idname = "mien.attach_video"
    bl_label = "Add Reference Video"

    filter_movie: BoolProperty(default=True, options=HIDDEN)
    filter_folder: BoolProperty(default=True, options=HIDDEN)

    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context)

    def run(self, context: Context) -> str:
        from ..take import footage, reference

        take_object, video = shoot.active(context), footage.examine(Path(self.path))
        self.warn(reference.attach(context, take_object, video))
        reference.show(context, take_object, place=True)
        return f"{video.path.name} plays with {take_object.name}"


class MIEN_OT_detach_video(Step):
    """Take the video away from this take. Its file stays"""

    bl_idname = "mien.detach_video"
    bl_label = "Remove Reference Video"

    @classmethod
    def require(cls, context: Context) -> None:
        if not MienVideo.of(take_object := shoot.active(context)).image:
            raise MienError(f"{take_object.name} has no video")

    def run(self, context: Context) -> str:
        from ..take import reference

        take_object = shoot.active(context)
        reference.detach(context.scene, take_object)
        return f"{take_object.name} has no video now"
