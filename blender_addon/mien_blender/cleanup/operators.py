"""Label, correct, denoise and fill. Each makes a new take and keeps the one that it started from."""

from functools import partial
from typing import TYPE_CHECKING, Any

from bpy.props import FloatVectorProperty, StringProperty
from bpy.types import Context, Object

import mien
from mien.errors import MienError

from .. import jobs
from ..blend import stored, timeline
from ..steps import LongStep
from ..take import shoot

if TYPE_CHECKING:
    from mien.take import MarkerTake, WeightTake


class CleaningStep(LongStep):
    """Reports what the step added to the take's notes."""

    ON_WEIGHTS = False

    @classmethod
    def require(cls, context: Context) -> None:
        if not (cls.ON_WEIGHTS and shoot.active(context).mien_take.kind == "weights"):
            shoot.active(context, "markers")

    def work_on(self, context: Context, take_object: Object, take: Any) -> "jobs.Work":
        raise NotImplementedError

    def keep(self, context: Context, source: Object, result: Any) -> None:
        raise NotImplementedError

    def prepare(self, context: Context) -> "jobs.Work":
        from ..take import takes

        take_object = shoot.active(context)
        take = takes.read(take_object)
        self._source, self._old_notes = stored.Ref.to(take_object), len(take.notes)
        return self.work_on(context, take_object, take)

    def finish(self, context: Context, result: Any) -> str:
        from ..take import takes

        self.keep(context, self._source.get(), result)
        return " ".join(takes.read(shoot.active(context)).notes[self._old_notes :])


class MIEN_OT_label_markers(CleaningStep):
    """Name the points of a raw take, or mend labels that were swapped. Makes a new version"""

    bl_idname = "mien.label_markers"
    bl_label = "Label"

    def work_on(self, context: Context, take_object: Object, take: "MarkerTake") -> "jobs.Work":
        from dataclasses import replace

        from mien.cleanup.label import label_and_check

        from ..take import takes

        chosen = context.scene.mien_cleanup.template
        if chosen != take_object:
            return partial(label_and_check, take, _in_scene(context, chosen))
        frame = takes.index_at(context.scene, take_object, timeline.now(context.scene))
        return partial(label_and_check, take, replace(take, points=take.points[frame, None], marks=None))

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import findings

        findings.add_labelled(context, source, result, "labelled")


class MIEN_OT_correct_label(CleaningStep):
    """Give a marker the point at a place in the current frame, and follow that through time"""

    bl_idname = "mien.correct_label"
    bl_label = "Correct Label"
    bl_options = {"UNDO", "INTERNAL"}

    marker: StringProperty(description="The marker's name", options={"SKIP_SAVE"})
    place: FloatVectorProperty(description="Where its point is, in the take's axes", options={"SKIP_SAVE"})

    def work_on(self, context: Context, take_object: Object, take: "MarkerTake") -> "jobs.Work":
        import numpy as np

        from mien.cleanup.label_correction import correct_label

        from ..take import takes
        from . import findings

        frame = takes.index_at(context.scene, take_object, timeline.now(context.scene))
        strays = findings.strays_of(take_object)
        return partial(correct_label, take, self.marker, frame, np.array(self.place), strays=strays)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import findings

        findings.add_labelled(context, source, result, "corrected")


class MIEN_OT_denoise(CleaningStep):
    """Remove spikes and jitter, keeping blinks and lip closures sharp. Makes a new version"""

    bl_idname = "mien.denoise"
    bl_label = "Denoise"
    ON_WEIGHTS = True

    def work_on(self, context: Context, take_object: Object, take: Any) -> "jobs.Work":
        from mien.cleanup.denoise import denoise

        return partial(denoise, take, strength=context.scene.mien_cleanup.strength)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import findings

        findings.carry_gaps(source, findings.add_take(context, source, result, "denoised"))


class MIEN_OT_fill_gaps(CleaningStep):
    """Fill in missing markers, or frames in which the face was lost. Makes a new version"""

    bl_idname = "mien.fill_gaps"
    bl_label = "Fill Gaps"
    ON_WEIGHTS = True

    def work_on(self, context: Context, take_object: Object, take: "MarkerTake | WeightTake") -> "jobs.Work":
        from mien.cleanup.fill import fill_and_list, fill_gaps
        from mien.prepare.lost_frames import lost_frames

        gaps = lost_frames(take) if isinstance(take, mien.WeightTake) else ~take.visible
        if not gaps.any():
            raise MienError(f"{take_object.name} has no gaps")
        if isinstance(take, mien.WeightTake):
            return partial(fill_gaps, take)
        settings = context.scene.mien_cleanup
        reference = None if settings.learn_from == take_object else _in_scene(context, settings.learn_from)
        return partial(
            fill_and_list, take, learn_from=[reference] if reference else [], method=settings.method
        )

    def keep(self, context: Context, source: Object, result: Any) -> None:
        from . import findings

        if isinstance(result, mien.WeightTake):
            findings.add_take(context, source, result, "filled")
            return
        take, gaps = result
        if not gaps:
            raise MienError(take.notes[-1])
        findings.add_filled(context, source, take, gaps)


def _in_scene(context: Context, take_object: Object | None) -> "MarkerTake | None":
    """The take in a field, unless it has been deleted since: the field alone keeps its object alive."""
    from ..take import takes

    return (
        takes.read_markers(take_object) if take_object and context.scene in take_object.users_scene else None
    )
