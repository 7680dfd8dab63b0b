"""The Retarget buttons."""

from functools import partial

from bpy.props import BoolProperty
from bpy.types import Context, Object

import mien
from mien.errors import MienError

from .. import scene
from ..operators import LongStep
from . import delivery, request

_TRACK = "Mien Takes"


class _Retargeting(LongStep):
    @classmethod
    def require(cls, context: Context) -> None:
        scene.takes.active(context)
        scene.characters.ready(context)

    def requests(self, context: Context, holders: list[Object]) -> "list[scene.jobs.Work]":
        head = scene.characters.ready(context)
        self._face = scene.faces.read(context, head)
        self._head = scene.stored.Ref.to(head)
        self._holders = [scene.stored.Ref.to(holder) for holder in holders]
        return [request.work(context, holder, head, self._face) for holder in holders]

    def head_now(self, context: Context) -> Object:
        """The character, if it is still the one that was solved for."""
        head: Object = self._head.get()
        scene.characters.check_ready(head)
        shapes = scene.actions.shape_limits(context, head)
        if set(shapes) != set(self._face.rig.names):
            raise MienError(f"the shapes of {head.name} changed while Mien was working; retarget again")
        return head

    def conclude(self, context: Context, made: str, notes: list[str], warnings: list[str]) -> str:
        warnings = list(dict.fromkeys(warnings))
        context.scene.mien.outcome = "\n".join([*warnings, made])
        context.scene.mien.notes = "\n".join(notes)
        context.scene.frame_set(context.scene.frame_current)
        self.warn(warnings)
        return " ".join([made, *notes])


class MIEN_OT_retarget(_Retargeting):
    """Make the selected character perform the active take, in a new action"""

    bl_idname = "mien.retarget"
    bl_label = "Retarget"

    def prepare(self, context: Context) -> "scene.jobs.Work":
        return self.requests(context, [scene.takes.active(context)])[0]

    def finish(self, context: Context, result: "mien.Performance") -> str:
        head, holder = self.head_now(context), self._holders[0].get()
        done = delivery.deliver(
            context, holder, head, self._face, result, request.start_frame(context, holder)
        )
        made = f"Made the action {done.actions[0][0].name}."
        return self.conclude(context, made, done.notes, done.warnings)


class MIEN_OT_retarget_all(_Retargeting):
    """Make an action of every take in the scene. A take that cannot be used is skipped"""

    bl_idname = "mien.retarget_all"
    bl_label = "Retarget All"

    as_strips: BoolProperty(
        name="As NLA Strips",
        description="Lay the actions end to end in the NLA editor",
        options={"SKIP_SAVE"},
    )

    def prepare(self, context: Context) -> "scene.jobs.Work":
        from mien.retarget.batch import run_each

        return partial(run_each, self.requests(context, scene.takes.every(context.scene)))

    def finish(self, context: Context, result: "list[mien.Performance | MienError]") -> str:
        head, holders = self.head_now(context), [ref.get() for ref in self._holders]
        outcomes = list(zip(holders, result, strict=True))
        warnings = [
            f"Skipped {holder.name}: {why}." for holder, why in outcomes if isinstance(why, MienError)
        ]
        made = len(outcomes) - len(warnings)
        if not made:
            raise MienError(f"no take could be retargeted. {warnings[0]}")
        next_free, notes = context.scene.frame_start, []
        for holder, performance in outcomes:
            if isinstance(performance, MienError):
                continue
            start = next_free if self.as_strips else request.start_frame(context, holder)
            done = delivery.deliver(context, holder, head, self._face, performance, start)
            warnings += done.warnings
            notes += [f"{holder.name}: {note}" for note in done.notes]
            context.scene.mien.take = holder
            for action, owners in done.actions if self.as_strips else ():
                next_free = max(next_free, scene.keyframes.push_down(owners, action, _TRACK, start))
        return self.conclude(context, f"Made actions of {made} of {len(outcomes)} takes.", notes, warnings)
