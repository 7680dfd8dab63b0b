"""Moving a marker's place on the character by clicking."""

from typing import Any

from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event, Object

from mien.errors import MienError

from .. import scene
from ..steps import Eyedropper


class MIEN_OT_place_marker(Eyedropper):
    """Click on the face where the chosen marker belongs. It stays there in every take"""

    bl_idname = "mien.place_marker"
    bl_label = "Place Marker"

    marker: StringProperty(description="By default, the one chosen in the list", options={"SKIP_SAVE"})
    vertex: IntProperty(description="A vertex of the head", min=0, options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        if not scene.kept.peek(scene.characters.selected(context), "mien_character").anchors:
            raise MienError("retarget a marker take first")

    def run(self, context: Context) -> str:
        head = scene.characters.selected(context)
        anchor = self._anchor(head)
        if self.vertex >= len(scene.faces.posed(context, head)):
            raise MienError(f"{head.name} has no vertex {self.vertex}")
        anchor.mesh, anchor.vertex, anchor.placed, anchor.used = "", self.vertex, True, True
        return f"Placed {anchor.name}. Retarget again to see the difference"

    def begin(self, context: Context) -> str:
        head = scene.characters.selected(context)
        head.mien_character.show_binding = True
        return f"Click where {self._anchor(head).name} belongs"

    def under_mouse(self, context: Context, event: Event) -> int | None:
        return scene.faces.vertex_under_mouse(context, scene.characters.selected(context), event)

    def picked(self, context: Context, found: int) -> set[Any]:
        self.vertex = found
        return self.execute(context)

    def _anchor(self, head: Object) -> Any:
        character = head.mien_character
        if not self.marker:
            return character.anchors[min(character.anchor_index, len(character.anchors) - 1)]
        if self.marker not in character.anchors:
            raise MienError(f"{head.name} has no marker called {self.marker}")
        return character.anchors[self.marker]
