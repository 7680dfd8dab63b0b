"""The corrections on a take's last result, carried to its next. The last result keeps them too."""

from dataclasses import dataclass

from bpy.types import Context, Object

from mien.errors import count_of

from ..blend import animation, timeline
from ..result import actions, keyframes, results, rewriting, rotations, turn_edits
from ..result.pin_properties import MienTouch
from ..result.properties import MienResult
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..rig.faces import Face
from ..shoot.properties import MienShoot
from ..touchup import carrying
from ..touchup.owners import touch_of
from .request import turning_parts


@dataclass(frozen=True)
class PreviousResult:
    """Its actions beneath any pins, the `touch` that has those, and the take's `start` and `rate` then.

    `turns` has the action of each owner of the head or an eye.
    """

    parts: "rewriting.Parts"
    turns: "rewriting.Parts"
    touch: "MienTouch | None"
    start: int
    rate: float

    @classmethod
    def of(cls, context: Context, take_object: Object, head: Object, face: Face) -> "PreviousResult | None":
        """If it is playing, its pins are lifted, so that a copy of its actions does not have them twice."""

        action, comparing = results.chosen(head, take_object), MienShoot.of(context.scene)
        if action is not None and action == comparing.before and comparing.after:
            action = comparing.after  # a look at what came before is no choice of it
        if action is None or action.library:
            return None
        turns = results.turns_of(action)
        if results.playing(head) == action:
            owners = (joint.id_data for joint in rotations.keyable(Character(context, head)).values())
            turns = {owner: animation.playing(owner) for owner in owners}
        with results.playing_for_now(Character(context, head), action):
            parts, touch = carrying.beneath_pins(Character(context, head), face), touch_of(head)
        if touch is not None and results.playing(head) == action:
            for owner, part in parts.items():
                if part is not None:
                    keyframes.play([owner], part)
        rate = MienResult.of(action).rate or timeline.rate(context.scene)
        return cls(parts, {**turns, **parts}, touch, results.start_of(action, take_object), rate)

    def carry(self, character: Character, face: Face, start: int) -> tuple[list[str], list[str]]:
        """To the result that now plays, whose take starts at `start`. Returns what was done, and warnings."""

        stretch = timeline.rate(character.scene) / self.rate
        shift, warnings = start - self.start * stretch, []
        curves = rewriting.carry(face_channels(character), self.parts, shift, stretch)
        renewed = bool(actions.current(character.head).mien_result.over)
        for part, joint in rotations.keyable(character).items():
            if renewed or part in turning_parts(character.context):
                earlier, now = self.turns.get(joint.id_data), animation.playing(joint.id_data)
                curves += turn_edits.carry(earlier, now, joint, shift, stretch)
        pins = len(self.touch.pins) if self.touch else 0
        if self.touch and pins:
            warnings = carrying.carry_pins(character, face, self.touch, lambda frame: frame * stretch + shift)
        kept = [count_of(pins, "pin")] if pins and not warnings else []
        if curves:
            kept.append(f"your keys on {count_of(curves, 'curve')}")
        return [f"Kept {' and '.join(kept)}."] if kept else [], warnings
