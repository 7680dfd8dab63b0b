"""A drag that was let go before its take was learned. Its pin is left as soon as that is done."""

from typing import TYPE_CHECKING

from bpy.props import FloatVectorProperty, StringProperty
from bpy.types import Context
from mathutils import Vector

from .. import jobs
from ..blend import stored, timeline
from ..result.effectors import Effector
from ..steps import LongStep
from .owners import find_owner

if TYPE_CHECKING:
    from mien.touchup.markers import MarkerFace


class MIEN_OT_pin_marker(LongStep):
    """Learn how the take's markers move together, and then pin one"""

    bl_idname = "mien.pin_marker"
    bl_label = "Touch Up"
    bl_options = {"UNDO", "INTERNAL"}

    marker: StringProperty(options={"SKIP_SAVE"})
    offset: FloatVectorProperty(description="In the world, at the current frame", options={"SKIP_SAVE"})

    def prepare(self, context: Context) -> "jobs.Work":
        from . import learning

        take_object = find_owner(context, markers=True)
        self._take_object = stored.Ref.to(take_object)
        self._frame = timeline.now(context.scene)
        self._token = learning.token_of(take_object)
        # In the take's own axes, since the markers may have turned on the screen by the end.
        self._move = take_object.matrix_world.to_3x3().inverted_safe() @ Vector(self.offset)
        return learning.work(take_object)

    def start(self, work: "jobs.Work") -> "jobs.Job":
        from . import learning

        return learning.hand_over(self._token) or super().start(work)

    def finish(self, context: Context, result: "MarkerFace") -> None:
        from . import learning
        from .drag import Drag

        learning.keep(self._token, result)
        take_object = self._take_object.get()
        drag = Drag(context, take_object, Effector(self.marker), self._frame)
        drag.update(take_object.matrix_world.to_3x3() @ self._move)
        self.warn(filter(None, [drag.finish().trouble]))
        context.scene.mien_touch_tool.subject = "MARKERS"
