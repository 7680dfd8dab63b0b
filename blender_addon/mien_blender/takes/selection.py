"""Take from Selected Objects."""

import time
from typing import Any

from bpy.types import Context, Event

from mien.errors import MienError

from ..blend.properties import is_take
from ..steps import NAVIGATION, Step, asks_to_stop

_SLICE_SECONDS = 0.05


class MIEN_OT_take_from_objects(Step):
    """Make a take of the selected empties or bones, such as imported markers or those linked to tracks"""

    bl_idname = "mien.take_from_objects"
    bl_label = "Take from Selected Objects"

    @classmethod
    def require(cls, context: Context) -> None:
        if context.mode != "POSE" and all(map(is_take, context.selected_objects)):
            raise MienError("select the empties or bones that are the markers")

    def run(self, context: Context) -> str:
        from . import sampling

        self._sampling = sampling.Sampling(context)
        for _ in self._sampling.steps():
            pass
        return self._keep(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        """Sample in slices of time, and not in a child process, since only Blender can play its scene."""
        from . import sampling

        if not self.in_window:
            return self.execute(context)
        try:
            self._sampling = sampling.Sampling(context)
        except MienError as error:
            return self.refuse(error)
        self._steps = self._sampling.steps()
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type == "ESC":
            if not asks_to_stop(context, event):
                return {"PASS_THROUGH"}
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":  # the view may move, but what is being read must not be edited
            return {"PASS_THROUGH"} if event.type in NAVIGATION else {"RUNNING_MODAL"}
        until = time.monotonic() + _SLICE_SECONDS
        for share in self._steps:
            if time.monotonic() > until:
                context.workspace.status_text_set(f"{self.bl_label}: {share:.0%}.  Esc to stop")
                return {"RUNNING_MODAL"}
        self.cancel(context)
        return self.attempt(context, lambda: self._keep(context))

    def cancel(self, context: Context) -> None:
        self._steps.close()
        context.window_manager.event_timer_remove(self._timer)
        context.workspace.status_text_set(None)

    def _keep(self, context: Context) -> str:
        from ..take import takes

        take_object = takes.add(context, self._sampling.take(), "Selected Markers")
        return " ".join(
            [
                f"Made {take_object.name}: {take_object.mien_take.summary}.",
                *take_object.mien_take.notes.splitlines(),
            ]
        )
