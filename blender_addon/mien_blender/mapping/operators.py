"""Moving a marker's place on the character by clicking."""

from typing import Any

from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event, Object

from mien.errors import MienError

from .. import scene
from ..operators import Step, redraw

_NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM"}


class MIEN_OT_place_marker(Step):
    """Click on the face where the chosen marker belongs. It stays there in every take"""

    bl_idname = "mien.place_marker"
    bl_label = "Place Marker"

    marker: StringProperty(description="By default, the one chosen in the list", options={"SKIP_SAVE"})
    vertex: IntProperty(description="A vertex of the head", min=0, options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        if not scene.characters.selected(context).mien_character.anchors:
            raise MienError("retarget a marker take first")

    def run(self, context: Context) -> str:
        head = scene.characters.selected(context)
        anchor = self._anchor(head)
        if self.vertex >= len(scene.faces.posed(context, head)):
            raise MienError(f"{head.name} has no vertex {self.vertex}")
        anchor.mesh, anchor.vertex, anchor.placed, anchor.used = "", self.vertex, True, True
        return f"Placed {anchor.name}. Retarget again to see the difference"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        head = scene.characters.selected(context)
        head.mien_character.show_binding = True
        context.workspace.status_text_set(f"Click where {self._anchor(head).name} belongs.  Esc to cancel")
        context.window.cursor_modal_set("EYEDROPPER")
        context.window_manager.modal_handler_add(self)
        redraw(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type in {"ESC", "RIGHTMOUSE"}:
            self.cancel(context)
            return {"CANCELLED"}
        if (event.type, event.value) == ("LEFTMOUSE", "PRESS"):
            vertex = scene.faces.vertex_under_mouse(context, scene.characters.selected(context), event)
            if vertex is not None:
                self.vertex = vertex
                self.cancel(context)
                return self.execute(context)
        return {"PASS_THROUGH"} if event.type in _NAVIGATION else {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        redraw(context)

    def _anchor(self, head: Object) -> Any:
        character = head.mien_character
        if not self.marker:
            return character.anchors[min(character.anchor_index, len(character.anchors) - 1)]
        if self.marker not in character.anchors:
            raise MienError(f"{head.name} has no marker called {self.marker}")
        return character.anchors[self.marker]
