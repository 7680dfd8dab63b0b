"""Moving a marker's place on the character by clicking."""

from typing import Any

from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event

from mien.errors import MienError

from ..rig.characters import Character
from ..rig.properties import MienCharacter
from ..steps import Eyedropper


class MIEN_OT_place_marker(Eyedropper):
    """Click on the face where the chosen marker belongs. It stays there in every take"""

    bl_idname = "mien.place_marker"
    bl_label = "Place Marker"
    bl_options = {"UNDO", "INTERNAL"}

    marker: StringProperty(description="By default, the one chosen in the list", options={"SKIP_SAVE"})
    vertex: IntProperty(description="A vertex of the head", min=0, options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        if not MienCharacter.of(Character.selected(context).head).anchors:
            raise MienError("retarget a marker take first")

    def run(self, context: Context) -> str:
        from . import work

        return work.place_marker(Character.selected(context), self.marker, self.vertex)

    def begin(self, context: Context) -> str:
        from . import work

        return work.begin_placing(Character.selected(context), self.marker)

    def under_mouse(self, context: Context, event: Event) -> int | None:
        from . import work

        return work.vertex_under_mouse(Character.selected(context), event)

    def picked(self, context: Context, found: int) -> set[Any]:
        self.vertex = found
        return self.execute(context)
