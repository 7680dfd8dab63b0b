"""The Retarget buttons."""

from typing import TYPE_CHECKING, Any

from bpy.props import BoolProperty
from bpy.types import Context, Object

from mien.errors import MienError, listed

from .. import jobs
from ..blend import stored, timeline
from ..rig.characters import Character
from ..steps import LongStep
from ..take import shoot
from ..take.properties import MienTakeInShoot

if TYPE_CHECKING:
    from mien.retarget.casting import Cast
    from mien.retarget.shoot import Retargeted

    Outcomes = tuple[Cast, list[Retargeted | MienError]]

_TRACK = "Mien Takes"
_AS_STRIPS = "Retarget each ticked take, and lay the results end to end as NLA strips"


class _Retargeting(LongStep):
    @classmethod
    def require(cls, context: Context) -> None:
        shoot.active(context)
        Character.ready(context)

    def request(self, context: Context, take_objects: list[Object]) -> "jobs.Work":
        from ..rig import faces
        from .request import Request

        character = Character.ready(context)
        self._face, self._head = faces.read(character), stored.Ref.to(character.head)
        self._request = Request(context, take_objects, character.head, self._face)
        return self._request.work()

    def is_brief(self) -> bool:
        return self._request.brief

    def keep_cast(self, context: Context, cast: "Cast") -> list[str]:
        """Store what was found out about the actors, and return notes on it."""
        from ..actors.finding import keep_cast

        take_objects, actors = (
            [ref.find() for ref in refs] for refs in (self._request.take_objects, self._request.actors)
        )
        return keep_cast(context, cast, take_objects, actors)

    def settle_sliders(self, character: Character) -> None:
        from . import sliders

        if self.in_window:
            sliders.keep_scripted()
        else:
            sliders.take_back_scripted(character.context, character.head)

    def head_now(self, context: Context) -> Object:
        """The character, if it is still the one that was solved for."""
        from ..rig.channels import shape_limits

        head: Object = self._head.get()
        Character(context, head).check_ready()
        shapes = shape_limits(Character(context, head))
        if set(shapes) != set(self._face.rig.names):
            raise MienError(f"the shapes of {head.name} changed while Mien was working; retarget again")
        return head

    def conclude(self, context: Context, made: str, notes: list[str], warnings: list[str]) -> str:
        warnings = list(dict.fromkeys(self._request.warnings + warnings))
        context.scene.mien.outcome = "\n".join([*warnings, made])
        context.scene.mien.notes = "\n".join(notes)
        timeline.refresh(context.scene)
        self.warn(warnings)
        return self.with_notes(made, notes)


class MIEN_OT_retarget(_Retargeting):
    """Make the selected character perform the active take, in a new action"""

    bl_idname = "mien.retarget"
    bl_label = "Retarget"

    def prepare(self, context: Context) -> "jobs.Work":
        return self.request(context, [shoot.active(context)])

    def finish(self, context: Context, result: "Outcomes") -> str:
        from . import delivery, request

        cast, (outcome,) = result
        if isinstance(outcome, MienError):
            raise outcome
        head, take_object = self.head_now(context), self._request.take_objects[0].get()
        self.settle_sliders(Character(context, head))
        start, notes = request.start_frame(context, take_object), self.keep_cast(context, cast)
        done = delivery.deliver(
            context, take_object, head, self._request, self._request.orders[0], outcome, start
        )
        first = start + outcome.draft.first
        last = first + outcome.performance.take.frames - 1
        made = f"Made the action {done.actions[0][0].name}, frames {first} to {last}."
        return self.conclude(context, " ".join([made, *done.carried]), notes + done.notes, done.warnings)


class MIEN_OT_retarget_all(_Retargeting):
    """Retarget each ticked take, in its newest version. A take that cannot be used is skipped"""

    bl_idname = "mien.retarget_all"
    bl_label = "Retarget All"

    as_strips: BoolProperty(
        name="As NLA Strips",
        description="Lay the actions end to end in the NLA editor",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return _AS_STRIPS if properties.as_strips else str(cls.__doc__)

    @classmethod
    def require(cls, context: Context) -> None:
        super().require(context)
        if not _ticked(context):
            raise MienError("tick a take in the Takes panel")

    def prepare(self, context: Context) -> "jobs.Work":
        return self.request(context, _ticked(context))

    def finish(self, context: Context, result: "Outcomes") -> str:
        from ..result import keyframes, results
        from . import delivery, request

        (cast, outcomes), head, orders = result, self.head_now(context), self._request.orders
        take_objects = [ref.get() for ref in self._request.take_objects[: len(orders)]]
        skipped = [
            (take_object, why)
            for take_object, why in zip(take_objects, outcomes, strict=True)
            if isinstance(why, MienError)
        ]
        warnings = [f"Skipped {take_object.name}: {why}." for take_object, why in skipped]
        if len(skipped) == len(outcomes):
            raise MienError(f"no take could be retargeted. {warnings[0]}")
        self.settle_sliders(Character(context, head))
        next_free, notes = context.scene.frame_start, self.keep_cast(context, cast)
        noted: dict[str, list[str]] = {}  # the takes that each note is about
        resuming = not self.as_strips and results.plays_whole(Character(context, head))
        for take_object, order, outcome in zip(take_objects, orders, outcomes, strict=True):
            if isinstance(outcome, MienError):
                continue
            if resuming:  # from the take's last result, which has the body's animation for it
                context.scene.mien.take = take_object
            first = outcome.draft.first
            start = next_free - first if self.as_strips else request.start_frame(context, take_object)
            done = delivery.deliver(context, take_object, head, self._request, order, outcome, start)
            warnings += done.warnings
            for note in done.carried + done.notes:
                noted.setdefault(note, []).append(take_object.name)
            context.scene.mien.take = take_object
            for action, owners in done.actions if self.as_strips else ():
                next_free = max(next_free, keyframes.push_down(owners, action, _TRACK, start + first))
        notes += [f"{listed(names, 3)}: {note}" for note, names in noted.items()]
        made = f"Retargeted {len(outcomes) - len(skipped)} of {len(outcomes)} takes."
        made += "" if self.as_strips else " Choose one to see it play."
        return self.conclude(context, made, notes, warnings)


def _ticked(context: Context) -> list[Object]:
    return [each for each in shoot.newest(context.scene) if MienTakeInShoot.of(each).use]
