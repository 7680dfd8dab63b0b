"""What the features do to a result. Each is: absorb, change one field, bake."""

from dataclasses import replace

from bpy.types import Action, Object

from mien.errors import count_of, joined, listed
from mien.prepare.resample import resample_weights
from mien.result.mixing import before_gains
from mien.result.pin_change import PinChange
from mien.result.retiming import Retiming
from mien.retarget.draft import Draft
from mien.take import WeightTake

from .. import hooks
from ..blend import overrides, timeline
from ..rig.characters import Character
from . import adopting, lines, lookup, making, playback
from .absorb import absorb
from .bake import Pins, bake
from .motions import Motions
from .pin_properties import MienPin
from .properties import MienResultLine
from .result import Result


def open_playing(character: Character) -> Result | None:
    """Return the result that the character plays, ready to be changed without changing anything else."""
    action = lookup.playing(character.head)
    if action is None:
        return None
    result = absorb(character, action)
    other: Object | None = result.record.character
    if action.library or (other not in (None, character.head) and lookup.playing(other) == action):
        return _started(making.successor(result, action.name))
    if other != character.head:  # this is a duplicate of it
        result.record.character = character.head
        for role in filter(result.is_playing, list(result.parts)):
            playback.unshare(result, role)
            result.parts[role].mien_part.character = character.head
    return result


def play(character: Character, action: Action) -> Result:
    """Have the character play one of its results, on every mesh, control and joint."""
    result = absorb(character, action)
    return _started(making.successor(result, action.name) if action.library else result)


def play_weights(
    character: Character,
    weights: WeightTake,
    name: str,
    start: int,
    tolerance: float = 0.0,
    has_gains: bool = False,
    like: Result | None = None,
) -> tuple[Result, list[str]]:
    """Play weights from frame `start`, as a new result. Returns it, and warnings.

    Unless they have the character's gains already, they get them. Weights that were made of the result `like`
    keep its take, and its turns of the head and eyes.
    """
    result = making.new_result(character, name, tolerance)
    making.follow_gains(result)
    weights = resample_weights(weights, result.record.rate)
    values = weights.columns(result.face.shapes)
    values = before_gains(values, result.gains, values) if has_gains else values
    weights = replace(weights, names=result.face.shapes, values=values)
    first = start
    take_object = None
    if like is not None:
        mixed = lines.mixed(like)
        own = like.record.own_line
        rows = mixed.rows(first, weights.frames)
        weights = replace(weights, rotations={part: turn[rows] for part, turn in mixed.rotations.items()})
        start, take_object = (own.start, own.take) if own else (start, None)
        result.record.turn_strengths = 1, 1  # they are in the turns already
        making.carry(like, result, Retiming(0), lambda slot: bool(slot.part), lambda _: False, inherited=True)
    making.add_line(result, Draft.of(weights, first - start), start, take_object).source = "MADE"
    return result, begin(result)


def begin(result: Result) -> list[str]:
    """Play a new result, in which the artist's keys have the values that they had. Returns warnings."""
    left = making.leave_build_alone(result)
    bake(result, play=True, hold=True)
    frames = lines.span(result)
    seconds = (len(frames) - 1) / result.record.rate
    if frames[-1] > timeline.shown(result.character.scene)[1]:
        timeline.make_room(result.character.scene, frames.start, seconds, always=not lookup.performances())
    return warnings_on(result, left)


def warnings_on(result: Result, left: list[str]) -> list[str]:
    """Return what the artist should know of a new result, which has `left` some sliders alone."""
    warnings = [f"Left as you set them: {listed(left)}."] if left else []
    return warnings + overrides.warnings(result.character.meshes) + _hiding(result)


def move_line(result: Result, line: MienResultLine, start: int) -> None:
    """Have a line begin at another frame, with the artist's keys and pins in it. The caller bakes."""
    retiming = Retiming(start - line.start)
    alone = len(result.record.lines) == 1
    channels = making.channels_of(result, lines.given_by(result, line))
    turning = lines.turning_in(line.region)
    for slot in result.layout.slots:
        track = result.track(slot)
        if track and (alone or (slot.part in turning if slot.part else channels[slot.column])):
            result.set_track(slot, track.retimed(retiming))
    moved = [pin for pin in result.touch.pins if alone or _lies_on(result, pin, line)]
    for pin in moved:
        making.retime_pin(pin, result.touch.clock(), retiming)
    if moved:
        result.set_change(result.change.retimed(retiming))
    if line == result.record.own_line:
        for direction in result.record.directions:
            direction.first += start - line.start
            direction.last += start - line.start
    line.start = start
    if line == result.record.own_line:
        hooks.result_moved(result.action, int(retiming.shift))


def _lies_on(result: Result, pin: MienPin, line: MienResultLine) -> bool:
    """Return whether a pin goes with a line. One that came with a base goes with the base of its region."""
    own = result.record.own_line
    if own is None or not pin.inherited:
        return not pin.inherited and own in (None, line)
    region = result.region_of_pin(pin)
    bases = [each for each in result.record.lines if each != own and each.region in ("", region)]
    return bases[-1:] == [line]


def pins_changed(result: Result, only_last: bool = False) -> None:
    """Bake after the artist has added, changed or deleted pins."""
    was_hidden = result.record.pins_hidden
    result.record.pins_hidden = False
    bake(result, pins=Pins.LAST if only_last and not was_hidden else Pins.ALL)
    hooks.pins_solved(result)
    if result.is_adopted and not result.touch.pins:
        adopting.give_back(result)


def apply_pins(result: Result) -> Action:
    """Make what the pins do the artist's own keys. Returns the action that has them."""
    if result.is_adopted:
        adopting.dissolve(result)
        return result.action
    new = _started(making.successor(result, result.action.name))
    pinned = Motions(new)
    new.action.mien_touch.pins.clear()
    new.set_change(PinChange())
    motions = Motions(new)
    for slot in new.layout.slots:
        if (track := new.track(slot)) and not track.follows:
            new.set_track(slot, track.taking_over(pinned.of(slot), motions.of(slot)))
    bake(new, hold=True)
    return new.action


def without_edits(result: Result) -> Result:
    """Play a new result like this one, with its pins and none of the artist's other work."""
    new = making.successor(result, result.action.name)
    new.tracks = {role: {} for role in new.tracks}
    return _started(new)


def carried(result: Result, line: int | None = None) -> list[str]:
    """Return a sentence on the artist's own work in a result, or in one line of a performance, if any."""
    every = (each for own in result.tracks.values() for each in own.values())
    tracks = [each for each in every if each.is_worked_on and not each.inherited]
    if line is not None:
        tracks = [each for each in tracks if line in each.edits.key_lines]
    keyed = sum(bool(len(each.set_frames())) for each in tracks)
    pins = sum(not each.inherited and line in (None, each.line) for each in result.touch.pins)
    others = len(tracks) - keyed
    counted = {
        count_of(pins, "pin"): pins,
        f"your keys on {count_of(keyed, 'curve')}": keyed,
        f"your changes to {count_of(others, 'other curve' if keyed else 'curve')}": others,
    }
    kept = [words for words, count in counted.items() if count]
    return [f"Kept {joined(kept)}."] if kept else []


def _started(result: Result) -> Result:
    bake(result, play=True, hold=True)
    return result


def _hiding(result: Result) -> list[str]:
    """Return whatever stops the artist from seeing the result as it is."""
    warnings = []
    if result.character.head.show_only_shape_key:
        warnings.append(
            f"{result.character.name} shows only its pinned shape key; unpin it to see the animation."
        )
    for owner in result.face.owners:
        if getattr(owner, "pose", None) and owner.data.pose_position == "REST":
            warnings.append(f"{owner.name} is in Rest Position, which hides the animation.")
        data = owner.animation_data
        if data is None or not data.use_nla:
            continue
        if solo := [track.name for track in data.nla_tracks if track.is_solo]:
            warnings.append(f"The NLA track {solo[0]} is solo, which hides the new action.")
        elif data.action_influence < 1 or data.action_blend_type != "REPLACE":
            warnings.append("The NLA editor's action blending or influence changes how the new action plays.")
    return list(dict.fromkeys(warnings))
