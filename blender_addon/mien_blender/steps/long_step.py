"""An operator whose work leaves Blender usable, shows its progress and stops on Esc."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import bpy
from bpy.types import Context, Event

from mien.errors import MienError

from .. import hooks, jobs
from ..blend import stored
from ..logs import noting_failure
from ..rig import stashed_pose
from .step import Step
from .window import NAVIGATION, asks_to_stop, redraw

if TYPE_CHECKING:
    from ..rig import probing

_POLL_SECONDS = 0.1
_PROBE_SECONDS = 0.3  # between redraws
_DOUBLE_CLICK_SECONDS = 0.5

# The rig that is being probed, if one is, under the label of the operator that waits for it.
probes: "dict[str, probing.Probe]" = {}


class LongStep(Step):
    """A step whose core call runs in the background when clicked, and to its end when a script calls it.

    The artist may delete, rename or undo between `prepare` and `finish`, so carry a `stored.Ref` from
    one to the other, never Blender's own data. Where `prepare` needs a rig's controls probed, that is done
    first, in slices, and `prepare` is called again. `finish` has the scene and view layer that `prepare` had.
    """

    def prepare(self, context: Context) -> "jobs.Work | None":
        """Read the scene, change nothing, and return a `partial` of a core function that takes `progress`."""
        raise NotImplementedError

    def is_brief(self) -> bool:
        """Return whether the prepared work would be done before a background job had started."""
        return False

    def finish(self, context: Context, result: Any) -> str | None:
        """Write the result to the scene, and return the report."""
        raise NotImplementedError

    def start(self, work: "jobs.Work") -> "jobs.Job":
        return jobs.start(self.bl_label, work)

    @classmethod
    def poll(cls, context: Context) -> bool:
        if job := jobs.running:
            cls.poll_message_set(f"Wait for {job.title} to finish, or press Esc to stop it")
            return False
        return super().poll(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self.execute(context)

    def execute(self, context: Context) -> set[Any]:
        stashed_pose.put_back()
        hooks.before_step(context)
        self._began_in = _StartingScene(context)
        try:
            with noting_failure(self.bl_label):
                if not self.in_window:
                    work = self.prepare(context)
                    return self._end(context, work and work())
                if not self._begin(context):
                    return self._end(context, self._result)
        except MienError as error:
            return self.refuse(error)
        self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _begin(self, context: Context) -> bool:
        """Start the job, or the probing of a rig that has to come first. False if it is done already."""
        from ..rig import probing

        self._job = self._probe = self._result = None
        try:
            with self._began_in.entered(context), probing.deferred():
                work = self.prepare(context)
        except probing.NotProbed as first:
            self._probe = probes[self.bl_label] = probing.Probe(first.examination)
            return True
        if work is None or self.is_brief():
            self._result = work and work()
            return False
        self._job = self.start(work)
        return True

    def _end(self, context: Context, result: Any) -> set[Any]:
        with self._began_in.entered(context):
            return self.attempt(context, lambda: self.finish(context, result))

    def _while_probing(self, context: Context, event: Event) -> set[Any]:
        """Handle an event while the rig is out of its pose.

        The view may be moved, but nothing edited or saved.
        """
        if event.type != "TIMER":
            return {"PASS_THROUGH"} if event.type in NAVIGATION else {"RUNNING_MODAL"}
        going_on = False
        try:
            if not self._probe.advance(_PROBE_SECONDS):
                going_on = True
                _show_progress(context, self.bl_label, self._probe.progress)
            else:
                probes.clear()
                going_on = self._begin(context)
            return {"RUNNING_MODAL"} if going_on else self._end(context, self._result)
        except MienError as error:
            return self.refuse(error)
        finally:
            if not going_on:
                self.cancel(context)

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type == "ESC" and not asks_to_stop(context, event):
            return {"PASS_THROUGH"}
        if event.type == "ESC" or jobs.running is not self._job:
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label} stopped; nothing was changed")
            return {"CANCELLED"}
        if self._probe:
            return self._while_probing(context, event)
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._job.done:
            _show_progress(context, self.bl_label, self._job.progress)
            return {"PASS_THROUGH"}
        try:
            with noting_failure(self.bl_label):
                return self._end(context, self._job.result())
        except MienError as error:
            return self.refuse(error)
        finally:
            self.cancel(context)

    def cancel(self, context: Context) -> None:
        """Stop the work. Blender also calls this when another file is opened, or the window is closed."""
        if self._probe:
            self._probe.close()
            probes.clear()
        if jobs.running is self._job:
            jobs.stop()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        redraw(context)


class _StartingScene:
    """The scene and view layer in which a job began. The artist may have gone to others by its end."""

    def __init__(self, context: Context) -> None:
        self._scene = stored.Ref.to(context.scene)
        self._layer = context.view_layer.name

    @contextmanager
    def entered(self, context: Context) -> Iterator[None]:
        home = self._scene.get()
        with context.temp_override(
            scene=home, view_layer=home.view_layers.get(self._layer, home.view_layers[0])
        ):
            yield


class MIEN_OT_stop_job(bpy.types.Operator):
    """Stop what Mien is working on. Nothing is changed"""

    bl_idname = "mien.stop_job"
    bl_label = "Stop"
    bl_options = {"INTERNAL"}

    def execute(self, context: Context) -> set[Any]:
        # It appears under the mouse, so the second half of a double click must not count.
        if jobs.running and jobs.running.age > _DOUBLE_CLICK_SECONDS:
            jobs.stop()
        return {"FINISHED"}


def _show_progress(context: Context, title: str, progress: tuple[float, str]) -> None:
    share, step = progress
    context.workspace.status_text_set(f"{title}: {step}, {share:.0%}.  Esc to stop")
    redraw(context)
