"""An operator that asks for a click."""

from typing import Any

from bpy.types import Context, Event

from .step import Step
from .window import NAVIGATION, redraw


class Eyedropper(Step):
    """A step that waits for a click in the viewport. Esc cancels, and the view can still be moved."""

    PASSED_ON = NAVIGATION

    def begin(self, context: Context) -> str:
        """Show what can be clicked, and return the hint for the status bar."""
        raise NotImplementedError

    def under_mouse(self, context: Context, event: Event) -> Any | None:
        raise NotImplementedError

    def picked(self, context: Context, found: Any) -> set[Any]:
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> set[Any]:
        context.workspace.status_text_set(f"{self.begin(context)}.  Esc to cancel")
        context.window.cursor_modal_set("EYEDROPPER")
        context.window_manager.modal_handler_add(self)
        redraw(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type in {"ESC", "RIGHTMOUSE"}:
            self.cancel(context)
            return {"CANCELLED"}
        if (event.type, event.value) == ("LEFTMOUSE", "PRESS"):
            found = self.under_mouse(context, event)
            if found is not None:
                self.cancel(context)
                return self.picked(context, found)
        return {"PASS_THROUGH"} if event.type in self.PASSED_ON else {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        redraw(context)
