"""Moving a marker's place on the character by clicking."""

from typing import Any

from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event, Object

from mien.errors import MienError

from ..rig.characters import Character
from ..rig.properties import MienCharacter
from ..steps import Eyedropper


class MIEN_OT_place_marker(Eyedropper):
    """Click on the face where the chosen marker belongs. It stays there in every take"""

    bl_idname = "mien.place_marker"
    bl_label = "Place Marker"

    marker: StringProperty(description="By default, the one chosen in the list", options={"SKIP_SAVE"})
    vertex: IntProperty(description="A vertex of the head", min=0, options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        if not MienCharacter.of(Character.selected(context).head).anchors:
            raise MienError("retarget a marker take first")

    def run(self, context: Context) -> str:
        from ..rig import faces

        character = Character.selected(context)
        anchor = self._anchor(character.head)
        if self.vertex >= len(faces.posed(context, character.head)):
            raise MienError(f"{character.name} has no vertex {self.vertex}")
        anchor.mesh, anchor.vertex, anchor.placed, anchor.used = "", self.vertex, True, True
        return f"Placed {anchor.name}. Retarget again to see the difference"

    def begin(self, context: Context) -> str:
        character = Character.selected(context)
        character.head.mien_character.show_binding = True
        return f"Click where {self._anchor(character.head).name} belongs"

    def under_mouse(self, context: Context, event: Event) -> int | None:
        from ..rig import faces

        return faces.vertex_under_mouse(context, Character.selected(context).head, event)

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
