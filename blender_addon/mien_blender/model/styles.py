"""What a model with styles can do besides Retarget: restyle an action, and idle."""

from bpy.types import Context

import mien
from mien.errors import MienError

from .. import jobs
from ..rig.characters import Character
from ..steps import LongStep
from . import current


class _Styling(LongStep):
    def finish(self, context: Context, result: "mien.WeightTake") -> str:
        report, warnings = self._styling.deliver(context, result)
        self.warn(warnings)
        return report


class MIEN_OT_apply_styles(_Styling):
    """Perform the character's current action in the sliders' styles, as a new action"""

    bl_idname = "mien.apply_styles"
    bl_label = "Apply to Action"

    @classmethod
    def require(cls, context: Context) -> None:
        from ..result import actions

        learnt = current.selected(context)
        if not current.sliders(context.scene, learnt):
            raise MienError("train or load a model that has styles first")
        if learnt.source_kind != "weights":
            raise MienError(f"this model styles takes of {learnt.source_kind}, not actions; use Retarget")
        actions.current(Character.ready(context).head)

    def prepare(self, context: Context) -> jobs.Work:
        from .restyling import Styling

        self._styling = Styling(Character.ready(context))
        return self._styling.restyle(context)


class MIEN_OT_idle_motion(_Styling):
    """Keep the face alive in the sliders' styles, with no take, over the scene's frames"""

    bl_idname = "mien.idle_motion"
    bl_label = "Make Idle Motion"

    @classmethod
    def require(cls, context: Context) -> None:
        learnt = current.selected(context)
        if not learnt.data or learnt.trained_kind != "style":
            raise MienError("train or load a model of the kind Style first")
        Character.ready(context)

    def prepare(self, context: Context) -> jobs.Work:
        from .restyling import Styling

        self._styling = Styling(Character.ready(context))
        return self._styling.idle(context)
