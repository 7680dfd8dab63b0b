"""The corrections on a take's last result, carried to its next. The last result keeps them too."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from bpy.types import Context, Object

from mien.errors import count_of

from .. import scene
from .request import turning_parts

if TYPE_CHECKING:
    from ..scene.faces import Face
    from ..touchup.properties import MienTouch


@dataclass(frozen=True)
class PreviousResult:
    """Its actions beneath any pins, the `touch` that has those, and the take's `start` and `rate` then.

    `turns` has the action of each owner of the head or an eye.
    """

    parts: "scene.rewriting.Parts"
    turns: "scene.rewriting.Parts"
    touch: "MienTouch | None"
    start: int
    rate: float

    @classmethod
    def of(cls, context: Context, holder: Object, head: Object, face: "Face") -> "PreviousResult | None":
        """If it is playing, its pins are lifted, so that a copy of its actions does not have them twice."""
        from ..touchup import carrying
        from ..touchup.owners import touch_of

        action, comparing = scene.results.chosen(head, holder), scene.kept.peek(context.scene, "mien_shoot")
        if action is not None and action == comparing.before and comparing.after:
            action = comparing.after  # a look at what came before is no choice of it
        if action is None or action.library:
            return None
        turns = scene.results.turns_of(action)
        if scene.results.playing(head) == action:
            owners = (joint.id_data for joint in scene.rotations.keyable(context, head).values())
            turns = {owner: scene.actions.playing(owner) for owner in owners}
        with scene.results.playing_for_now(context, head, action):
            parts, touch = carrying.beneath_pins(context, head, face), touch_of(head)
        if touch is not None and scene.results.playing(head) == action:
            for owner, part in parts.items():
                if part is not None:
                    scene.keyframes.play([owner], part)
        rate = scene.kept.peek(action, "mien_result").rate or scene.timeline.rate(context.scene)
        return cls(parts, {**turns, **parts}, touch, scene.results.start_of(action, holder), rate)

    def carry(self, context: Context, head: Object, face: "Face", start: int) -> tuple[list[str], list[str]]:
        """To the result that now plays, whose take starts at `start`. Returns what was done, and warnings."""
        from ..touchup import carrying

        stretch = scene.timeline.rate(context.scene) / self.rate
        shift, warnings = start - self.start * stretch, []
        curves = scene.rewriting.carry(scene.actions.channels(context, head), self.parts, shift, stretch)
        renewed = bool(scene.actions.current(head).mien_result.over)
        for part, joint in scene.rotations.keyable(context, head).items():
            if renewed or part in turning_parts(context):
                earlier, now = self.turns.get(joint.id_data), scene.actions.playing(joint.id_data)
                curves += scene.turn_edits.carry(earlier, now, joint, shift, stretch)
        pins = len(self.touch.pins) if self.touch else 0
        if self.touch and pins:
            warnings = carrying.carry_pins(
                context, head, face, self.touch, lambda frame: frame * stretch + shift
            )
        kept = [count_of(pins, "pin")] if pins and not warnings else []
        if curves:
            kept.append(f"your keys on {count_of(curves, 'curve')}")
        return [f"Kept {' and '.join(kept)}."] if kept else [], warnings
