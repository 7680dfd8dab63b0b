"""A drag that was let go before its take was learned. Its pin is left as soon as that is done."""

from typing import TYPE_CHECKING

from bpy.props import FloatVectorProperty, StringProperty
from bpy.types import Context
from mathutils import Vector

from .. import scene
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

    def prepare(self, context: Context) -> "scene.jobs.Work":
        from . import learning

        holder = find_owner(context, markers=True)
        self._holder, self._frame = scene.stored.Ref.to(holder), scene.timeline.now(context.scene)
        self._token = learning.token_of(holder)
        # In the take's own axes, since the markers may have turned on the screen by the end.
        self._move = holder.matrix_world.to_3x3().inverted_safe() @ Vector(self.offset)
        return learning.work(holder)

    def start(self, work: "scene.jobs.Work") -> "scene.jobs.Job":
        from . import learning

        return learning.hand_over(self._token) or super().start(work)

    def finish(self, context: Context, result: "MarkerFace") -> None:
        from . import learning
        from .drag import Drag
        from .effectors import Effector

        learning.keep(self._token, result)
        holder = self._holder.get()
        drag = Drag(context, holder, Effector(self.marker), self._frame)
        drag.update(holder.matrix_world.to_3x3() @ self._move)
        self.warn(filter(None, [drag.finish().trouble]))
        context.scene.mien_touch_tool.subject = "MARKERS"
