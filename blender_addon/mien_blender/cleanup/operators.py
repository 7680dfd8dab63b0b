"""Label, correct, denoise and fill. Each makes a new take and keeps the one that it started from."""

from typing import Any

from bpy.props import FloatVectorProperty, StringProperty
from bpy.types import Context, Object

from .. import jobs
from ..blend import stored
from ..steps import LongStep
from ..take import shoot


class CleaningStep(LongStep):
    """Reports what the step added to the take's notes."""

    ON_WEIGHTS = False

    @classmethod
    def require(cls, context: Context) -> None:
        if not (cls.ON_WEIGHTS and shoot.active(context).mien_take.kind == "weights"):
            shoot.active(context, "markers")

    def work_on(self, context: Context, take_object: Object) -> jobs.Work:
        raise NotImplementedError

    def keep(self, context: Context, source: Object, result: Any) -> None:
        raise NotImplementedError

    def prepare(self, context: Context) -> jobs.Work:
        take_object = shoot.active(context)
        self._source = stored.Ref.to(take_object)
        return self.work_on(context, take_object)

    def finish(self, context: Context, result: Any) -> str:
        from . import work

        source = self._source.get()
        self.keep(context, source, result)
        return work.new_notes(source, shoot.active(context))


class MIEN_OT_label_markers(CleaningStep):
    """Name the points of a raw take, or mend labels that were swapped. Makes a new version"""

    bl_idname = "mien.label_markers"
    bl_label = "Label"

    def work_on(self, context: Context, take_object: Object) -> jobs.Work:
        from . import work

        return work.labelling(context, take_object)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import work

        work.add_labelled(context, source, result, "labelled")


class MIEN_OT_correct_label(CleaningStep):
    """Give a marker the point at a place in the current frame, and follow that through time"""

    bl_idname = "mien.correct_label"
    bl_label = "Correct Label"
    bl_options = {"UNDO", "INTERNAL"}

    marker: StringProperty(description="The marker's name", options={"SKIP_SAVE"})
    place: FloatVectorProperty(description="Where its point is, in the take's axes", options={"SKIP_SAVE"})

    def work_on(self, context: Context, take_object: Object) -> jobs.Work:
        from . import work

        return work.correcting(context, take_object, self.marker, self.place)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import work

        work.add_labelled(context, source, result, "corrected")


class MIEN_OT_denoise(CleaningStep):
    """Remove spikes and jitter, keeping blinks and lip closures sharp. Makes a new version"""

    bl_idname = "mien.denoise"
    bl_label = "Denoise"
    ON_WEIGHTS = True

    def work_on(self, context: Context, take_object: Object) -> jobs.Work:
        from . import work

        return work.denoising(context, take_object)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import work

        work.add_denoised(context, source, result)


class MIEN_OT_fill_gaps(CleaningStep):
    """Fill in missing markers, or frames in which the face was lost. Makes a new version"""

    bl_idname = "mien.fill_gaps"
    bl_label = "Fill Gaps"
    ON_WEIGHTS = True

    def work_on(self, context: Context, take_object: Object) -> jobs.Work:
        from . import work

        return work.filling(context, take_object)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import work

        work.add_filled(context, source, result)
