"""Going to the places that deserve a look."""

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context

from mien.errors import MienError, listed

from ..blend import timeline
from ..steps import Step
from . import findings
from .properties import KINDS


class MIEN_OT_next_finding(Step):
    """Go to the next or previous mark on the timeline, of the kinds that are ticked"""

    bl_idname = "mien.next_finding"
    bl_label = "Next Doubtful Frame"
    bl_options = set()

    backwards: BoolProperty(name="Backwards", description="Go to the one before", options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        if not any(findings.spans(context).values()):
            raise MienError("nothing of the ticked kinds was found")

    def run(self, context: Context) -> str:
        found = findings.spans(context)
        now = timeline.now(context.scene)
        starts = sorted({first for spans in found.values() for first, _ in spans}, reverse=self.backwards)
        frame = next((each for each in starts if (each < now if self.backwards else each > now)), starts[0])
        timeline.go_to(context.scene, frame)
        kinds = [KINDS[kind].label for kind, spans in found.items() if any(a <= frame <= b for a, b in spans)]
        return f"Frame {frame}: {listed(kinds).lower()}"


class MIEN_OT_go_to_frame(Step):
    """Go to the frame where the face is furthest from this marker"""

    bl_idname = "mien.go_to_frame"
    bl_label = "Go to Frame"
    bl_options = {"INTERNAL"}

    frame: IntProperty(options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        timeline.go_to(context.scene, self.frame)
