"""What can be done with a take that has a video."""

from pathlib import Path
from typing import TYPE_CHECKING

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Object

from mien.errors import MienError

from .. import jobs
from ..blend import stored
from ..steps import HIDDEN, FileStep, LongStep, Step
from ..take import shoot
from ..take.properties import MienVideo

if TYPE_CHECKING:
    from ..take.footage import TrackedFootage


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
    bl_options = {"UNDO", "INTERNAL"}

    face: IntProperty(name="Face", default=1, min=1, options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        _tracked(context)

    def prepare(self, context: Context) -> "jobs.Work":
        from . import work

        self._source = stored.Ref.to(take_object := _tracked(context))
        return work.following(take_object, self.face)

    def finish(self, context: Context, result: "TrackedFootage") -> str:
        from . import work

        return work.add_followed(context, result, self._source.get())


class MIEN_OT_mirror_take(Step):
    """Exchange left and right, for a video that is a mirror image, as selfies often are"""

    bl_idname = "mien.mirror_take"
    bl_label = "Mirrored Selfie"

    @classmethod
    def require(cls, context: Context) -> None:
        _tracked(context)

    def run(self, context: Context) -> str:
        from . import work

        work.mirror(context, _tracked(context))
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
        from . import work

        take_object = shoot.active(context)
        path = Path(self.path)
        self.warn(work.attach(context, take_object, path))
        return f"{path.name} plays with {take_object.name}"


class MIEN_OT_detach_video(Step):
    """Take the video away from this take. Its file stays"""

    bl_idname = "mien.detach_video"
    bl_label = "Remove Reference Video"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        if not MienVideo.of(take_object := shoot.active(context)).image:
            raise MienError(f"{take_object.name} has no video")

    def run(self, context: Context) -> str:
        from ..take import reference

        take_object = shoot.active(context)
        reference.detach(context.scene, take_object)
        return f"{take_object.name} has no video now"
