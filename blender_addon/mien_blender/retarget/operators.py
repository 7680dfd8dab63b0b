"""The Retarget buttons."""

import sys
from typing import TYPE_CHECKING

from bpy.props import BoolProperty
from bpy.types import Context, Object

from mien.errors import MienError

from .. import jobs
from ..result import lookup
from ..rig.characters import Character
from ..steps import LongStep, Step
from ..take import shoot
from ..take.properties import MienTakeInShoot

if TYPE_CHECKING:
    from .delivery import Outcomes, Report


class _Retargeting(LongStep):
    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context)
        Character.ready(context)

    def request(self, context: Context, take_objects: list[Object], **ways: bool) -> jobs.Work:
        if self.in_window and f"{__package__}.delivery" not in sys.modules:
            jobs.warm_up()
        from .delivery import Delivery

        try:
            self._delivery = Delivery(context, take_objects, **ways)
        except MienError:
            jobs.stop()
            raise
        return self._delivery.request.work()

    def is_brief(self) -> bool:
        if self._delivery.request.brief:
            jobs.stop()  # one that was warming up
        return self._delivery.request.brief

    def conclude(self, report: "Report") -> str:
        self.warn(report.warnings)
        return self.with_notes(report.made, report.notes)


class MIEN_OT_retarget(_Retargeting):
    """Make the selected character perform the active take: in a new action, or in its line"""

    bl_idname = "mien.retarget"
    bl_label = "Retarget"

    def prepare(self, context: Context) -> "jobs.Work":
        return self.request(context, [shoot.active(context)])

    def finish(self, context: Context, result: "Outcomes") -> str:
        return self.conclude(self._delivery.one(context, result))


class MIEN_OT_add_line(_Retargeting):
    """Have the active take join the character's performance at its Start, for the chosen part of the face"""

    bl_idname = "mien.add_line"
    bl_label = "Add Line"

    def prepare(self, context: Context) -> "jobs.Work":
        return self.request(context, [shoot.active(context)], as_line=True)

    def finish(self, context: Context, result: "Outcomes") -> str:
        return self.conclude(self._delivery.one(context, result))


class MIEN_OT_retarget_all(_Retargeting):
    """Retarget each ticked take, in its newest version. Another character's lines are left out"""

    bl_idname = "mien.retarget_all"
    bl_label = "Retarget All"

    as_strips: BoolProperty(
        name="As NLA Strips",
        description="Lay the actions end to end in the NLA editor",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def require(cls, context: Context) -> None:
        super().require(context)
        if not _ticked(context):
            raise MienError("tick a take that is not another character's line")

    def prepare(self, context: Context) -> "jobs.Work":
        return self.request(context, _ticked(context), as_strips=self.as_strips)

    def finish(self, context: Context, result: "Outcomes") -> str:
        return self.conclude(self._delivery.every(context, result))


class MIEN_OT_add_head_turn(Step):
    """Add the take's head turn to your own animation of the head, which is kept. Later takes do the same"""

    bl_idname = "mien.add_head_turn"
    bl_label = "Add the Head Turn"

    @classmethod
    def require(cls, context: Context) -> None:
        action = lookup.playing(Character.ready(context).head)
        if action is None or not action.mien_result.skips_head:
            raise MienError("no head turn was left out of the playing take")

    def run(self, context: Context) -> str:
        from . import delivery

        return delivery.add_head_turn(Character.ready(context))


def _ticked(context: Context) -> list[Object]:
    """Return the ticked takes, less those that are lines of other characters only."""
    own = lookup.performance(Character.ready(context).head)
    others = {
        shoot.family(line.take)
        for each in lookup.performances()
        if each != own
        for line in each.mien_result.lines
        if line.take
    }
    ticked = [each for each in shoot.newest(context.scene) if MienTakeInShoot.of(each).use]
    return [each for each in ticked if shoot.family(each) not in others or lookup.line_of(own, each)]
