"""What a touch-up keeps in the .blend. Its pins are on a result's action, or on a copy of a take."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Context, Object, PropertyGroup

from .. import hooks
from ..blend import stored, timeline
from ..blend.groups import Group

VERSION = 2
LEAST_REACH, MOST_REACH = 0.004, 10.0  # seconds

REACH: dict[str, Any] = {
    "name": "Reach",
    "description": "How long the change takes to ease in, and out again. Beyond that, nothing changes",
    "default": 0.5,
    "min": LEAST_REACH,
    "max": MOST_REACH,
    "step": 2,
    "unit": "TIME_ABSOLUTE",
}
MIRROR: dict[str, Any] = {"name": "Mirror", "description": "Move the other side of the face alike"}
MEANINGS = (
    ("FIX", "Fix", "When the actor does this, it should look so. Train learns from it"),
    ("NOTE", "Note", "For this moment only. Train never learns from it"),
)
LOCAL: dict[str, Any] = {
    "name": "Local",
    "description": "Move little more than this point. Otherwise the face goes along, as a cheek with a smile",
}
_TROUBLES = {
    "CONFLICTS": "This pin conflicts with another, and is missed by {:.1f} mm.",
    "LOST": "What this pin was on is gone, so it does nothing.",
    "UNREACHABLE": "The face's shapes stop {:.1f} mm short of this pin.",
}
_quiet: list[bool] = []


@contextmanager
def quietly() -> Iterator[None]:
    """Keep pins that are changed inside the block from being solved again."""
    _quiet.append(True)
    try:
        yield
    finally:
        _quiet.pop()


def _solve_again(self: "MienPin", context: Context) -> None:
    if not _quiet:
        hooks.pin_changed(context, self)


def _meaning(pin: "MienPin") -> int:
    return int((pin.meant or pin.proposed) == "NOTE")


def _mean(pin: "MienPin", index: int) -> None:
    pin.meant = MEANINGS[index][0]
    hooks.pin_meant(bpy.context, pin)


def _as_frame(seconds: str, name: str, description: str) -> Any:
    """Return a property that shows a time, which is kept in seconds, as the scene's frame."""

    def read(pin: "MienPin") -> int:
        start, rate = pin.id_data.mien_touch.clock()
        return round(start + getattr(pin, seconds) * rate)

    def write(pin: "MienPin", frame: int) -> None:
        start, rate = pin.id_data.mien_touch.clock()
        setattr(pin, seconds, (frame - start) / rate)

    return IntProperty(name=name, description=description, get=read, set=write, options=set())


def reach_in_frames(rate_of: Callable[[Any], float]) -> Any:
    """Return a property that shows a group's `reach`, which is kept in seconds, as frames."""

    def read(group: Any) -> int:
        return max(round(float(group.reach) * rate_of(group)), 1)

    def write(group: Any, frames: int) -> None:
        group.reach = frames / rate_of(group)

    description = "The frames that the change takes to ease in, and out again. Beyond them, nothing changes"
    return IntProperty(name="Reach", description=description, min=1, get=read, set=write, options=set())


class MienPin(PropertyGroup):
    """Its point is as an `Effector`'s, and its vectors are in the local axes of that point's object."""

    marker: StringProperty()
    mesh: StringProperty()
    vertex: IntProperty()
    eye: StringProperty()
    iris: FloatVectorProperty()
    time: FloatProperty()
    move: FloatVectorProperty()
    slide: FloatVectorProperty()
    reach: FloatProperty(**REACH, update=_solve_again, options=set())
    weight: FloatProperty(
        name="Weight",
        description="How far the point goes towards the pin. Lower it to let a conflicting pin win",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
        update=_solve_again,
        options=set(),
    )
    mute: BoolProperty(name="Mute", description="Leave this pin out", update=_solve_again, options=set())
    mirror: BoolProperty(**MIRROR, update=_solve_again, options=set())
    local: BoolProperty(**LOCAL, update=_solve_again, options=set())
    guarded: BoolProperty(
        name="Protect",
        description="Keep the closures and puckers of speech, and stop before lips cross or teeth come "
        "through the skin",
        default=True,
        update=_solve_again,
        options=set(),
    )
    hold: BoolProperty(
        name="Hold",
        description="Keep the pin at work over a range of frames",
        update=_solve_again,
        options=set(),
    )
    keep_offset: BoolProperty(
        name="Keep Moving",
        description="Hold the offset, so that the point goes on acting. Otherwise it is still on the head",
        update=_solve_again,
        options=set(),
    )
    hold_start: FloatProperty(update=_solve_again)
    hold_end: FloatProperty(update=_solve_again)
    excluded: StringProperty(update=_solve_again)  # the shapes that it leaves alone, an id a line
    under: FloatVectorProperty()  # how far the point was from rest without the pins, when it was last solved
    line: IntProperty(default=-1)  # the number of the line that it moves with, once that is known
    trimmed: BoolProperty()  # away, with that part of its line
    inherited: BoolProperty()  # from the result that a region went over
    meant: StringProperty()  # one of `MEANINGS`, once the artist has said
    proposed: StringProperty()  # Mien's guess at it
    meaning: EnumProperty(name="Meaning", items=MEANINGS, get=_meaning, set=_mean, options=set())
    frame: _as_frame("time", "Frame", "The pin's moment")
    reach_frames: reach_in_frames(lambda pin: pin.id_data.mien_touch.clock()[1])
    hold_from: _as_frame("hold_start", "From", "The first frame on which the point is held")
    hold_to: _as_frame("hold_end", "To", "The last frame on which the point is held")
    # How it turned out, so that the panel and the overlay need never solve.
    fit: StringProperty(default="HOLDS")
    miss: FloatProperty()
    drawing: StringProperty()
    shapes: StringProperty()  # those that it changed most, an id a line

    @property
    def trouble(self) -> str:
        if self.eye and self.fit == "UNREACHABLE":
            return "The eyes turn no further than the character's Gaze Limit."
        return _TROUBLES[self.fit].format(1000 * self.miss) if self.fit in _TROUBLES else ""

    def frames_away(self, frame: float) -> float:
        """Return how far a frame is from the nearest on which it pins its point."""
        pinned = (self.frame, self.hold_from, self.hold_to) if self.hold else (self.frame,)
        return max(min(pinned) - frame, frame - max(pinned), 0)


class MienTouch(Group):
    """The pins of a result, or of a take's markers. `version` is 0 where there never were any."""

    KEY = "mien_touch"

    version: IntProperty()
    pins: CollectionProperty(type=MienPin)
    pin_index: IntProperty(name="Pin", options=set())
    problem: StringProperty()
    # Of a take only: its samples without the pins, and the take that it is a copy of.
    samples: PointerProperty(type=bpy.types.Text)
    take: PointerProperty(type=Object)
    # Of an action only: the clock of the pins' times, and what the pins add.
    start: IntProperty()
    rate: FloatProperty(default=24)
    change: PointerProperty(type=bpy.types.Text)
    unsettled: BoolProperty()  # while a slider moves, only the pins in view are solved
    stands_for: PointerProperty(type=Action)  # on a drag's preview

    @property
    def active_pin(self) -> MienPin | None:
        return self.pins[self.pin_index] if 0 <= self.pin_index < len(self.pins) else None

    def clock(self) -> tuple[int, float]:
        """Return the frame from which the pins' seconds count, and the frames in one of them."""
        if isinstance(self.id_data, Action):
            return self.start, self.rate
        return self.id_data.mien_take.start, timeline.rate(bpy.context.scene)

    def forget(self) -> None:
        """Leave a take as an ordinary one."""
        samples = self.samples
        self.pins.clear()
        self.samples = self.take = None
        self.version = 0
        self.problem = ""
        stored.discard(samples)
