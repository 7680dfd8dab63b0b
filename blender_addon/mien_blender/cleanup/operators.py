"""Label, correct, denoise and fill. Each makes a new take and keeps the one that it started from."""

from functools import partial
from typing import TYPE_CHECKING, Any

from bpy.props import FloatVectorProperty, StringProperty
from bpy.types import Context, Object

import mien
from mien.errors import MienError

from .. import scene
from ..steps import LongStep
from . import results

if TYPE_CHECKING:
    from mien.take import MarkerTake, WeightTake


class CleaningStep(LongStep):
    """Reports what the step added to the take's notes."""

    ON_WEIGHTS = False

    @classmethod
    def require(cls, context: Context) -> None:
        if not (cls.ON_WEIGHTS and scene.takes.active(context).mien_take.kind == "weights"):
            scene.takes.active(context, "markers")

    def work_on(self, context: Context, holder: Object, take: Any) -> "scene.jobs.Work":
        raise NotImplementedError

    def keep(self, context: Context, source: Object, result: Any) -> None:
        raise NotImplementedError

    def prepare(self, context: Context) -> "scene.jobs.Work":
        holder = scene.takes.active(context)
        take = scene.takes.read(holder)
        self._source, self._old_notes = scene.stored.Ref.to(holder), len(take.notes)
        return self.work_on(context, holder, take)

    def finish(self, context: Context, result: Any) -> str:
        self.keep(context, self._source.get(), result)
        return " ".join(scene.takes.read(scene.takes.active(context)).notes[self._old_notes :])


class MIEN_OT_label_markers(CleaningStep):
    """Name the points of a raw take, or mend labels that were swapped. Makes a new version"""

    bl_idname = "mien.label_markers"
    bl_label = "Label"

    def work_on(self, context: Context, holder: Object, take: "MarkerTake") -> "scene.jobs.Work":
        from dataclasses import replace

        from mien.cleanup.label import label_and_check

        chosen = context.scene.mien_cleanup.template
        if chosen != holder:
            return partial(label_and_check, take, _in_scene(context, chosen))
        frame = scene.takes.index_at(context.scene, holder, scene.timeline.now(context.scene))
        return partial(label_and_check, take, replace(take, points=take.points[frame, None], marks=None))

    def keep(self, context: Context, source: Object, result: Any) -> None:
        results.add_labelled(context, source, result, "labelled")


class MIEN_OT_correct_label(CleaningStep):
    """Give a marker the point at a place in the current frame, and follow that through time"""

    bl_idname = "mien.correct_label"
    bl_label = "Correct Label"
    bl_options = {"UNDO", "INTERNAL"}

    marker: StringProperty(description="The marker's name", options={"SKIP_SAVE"})
    place: FloatVectorProperty(description="Where its point is, in the take's axes", options={"SKIP_SAVE"})

    def work_on(self, context: Context, holder: Object, take: "MarkerTake") -> "scene.jobs.Work":
        import numpy as np

        from mien.cleanup.label_correction import correct_label

        frame = scene.takes.index_at(context.scene, holder, scene.timeline.now(context.scene))
        strays = results.strays_of(holder)
        return partial(correct_label, take, self.marker, frame, np.array(self.place), strays=strays)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        results.add_labelled(context, source, result, "corrected")


class MIEN_OT_denoise(CleaningStep):
    """Remove spikes and jitter, keeping blinks and lip closures sharp. Makes a new version"""

    bl_idname = "mien.denoise"
    bl_label = "Denoise"
    ON_WEIGHTS = True

    def work_on(self, context: Context, holder: Object, take: Any) -> "scene.jobs.Work":
        from mien.cleanup.denoise import denoise

        return partial(denoise, take, strength=context.scene.mien_cleanup.strength)

    def keep(self, context: Context, source: Object, result: Any) -> None:
        results.carry_gaps(source, results.add_take(context, source, result, "denoised"))


class MIEN_OT_fill_gaps(CleaningStep):
    """Fill in missing markers, or frames in which the face was lost. Makes a new version"""

    bl_idname = "mien.fill_gaps"
    bl_label = "Fill Gaps"
    ON_WEIGHTS = True

    def work_on(self, context: Context, holder: Object, take: "MarkerTake | WeightTake") -> "scene.jobs.Work":
        from mien.cleanup.fill import fill_and_list, fill_gaps
        from mien.prepare.lost_frames import lost_frames

        gaps = lost_frames(take) if isinstance(take, mien.WeightTake) else ~take.visible
        if not gaps.any():
            raise MienError(f"{holder.name} has no gaps")
        if isinstance(take, mien.WeightTake):
            return partial(fill_gaps, take)
        settings = context.scene.mien_cleanup
        reference = None if settings.learn_from == holder else _in_scene(context, settings.learn_from)
        return partial(
            fill_and_list, take, learn_from=[reference] if reference else [], method=settings.method
        )

    def keep(self, context: Context, source: Object, result: Any) -> None:
        if isinstance(result, mien.WeightTake):
            results.add_take(context, source, result, "filled")
            return
        take, gaps = result
        if not gaps:
            raise MienError(take.notes[-1])
        results.add_filled(context, source, take, gaps)


def _in_scene(context: Context, holder: Object | None) -> "MarkerTake | None":
    """The take in a field, unless it has been deleted since: the field alone keeps its object alive."""
    return scene.takes.read_markers(holder) if holder and context.scene in holder.users_scene else None
