"""One drag, from the first touch to the pin that it leaves. It knows nothing of the mouse."""

from dataclasses import replace

import numpy as np
from bpy.types import Context, Object
from mathutils import Vector

from mien.arrays import Array
from mien.errors import MienError
from mien.touchup.layers import PinLayer, TouchUp
from mien.touchup.pins import Pin
from mien.touchup.targets import frame_at, reach_of, trace

from ..blend import timeline
from ..result import pins
from ..result.drawing import Drawing
from ..result.effectors import Effector
from ..result.pin_properties import MOST_REACH, MienPin, quietly
from .owners import touch_of
from .session import subject_of

# Of the pull. A brow moves only up and down: a free drag that strays less pins it where it got to.
_WOBBLE = 0.4
_REACH_STEP = 0.2  # of the reach
_FIRST_HOLD = 0.5  # seconds, until the artist sets a range


class Drag:
    """A pin on its way. Only the preview changes until `finish`, so that `cancel` is exact.

    It takes up the pin that its point already has at this frame, if there is one. On an iris it replaces any
    pin of the gaze there, which would hold the eyes still. Vectors are in the world.
    """

    def __init__(self, context: Context, owner: Object, effector: Effector, frame: int | None = None) -> None:
        subject, effector = subject_of(context, owner, effector)
        self.subject = subject
        self.effector = effector
        frame = timeline.now(context.scene) if frame is None else frame
        touch = touch_of(owner)
        self._others = list(touch.pins) if touch else []
        self._pinned = self._change_of_others(subject.pinned())
        self.pin = self._new_pin(context, frame)
        here = pins.with_points(subject, (each for each in self._others if not each.frames_away(frame)))
        own = [(record, pin) for record, pin in here if Effector.of(record) == effector]
        gazes = [record for record, pin in here if not pin.local and subject.is_iris(Effector.of(record))]
        self.index: int | None = None
        self._replaced: int | None = None
        if own:
            self.index = self._others.index(own[-1][0])
            self.pin = replace(own[-1][1], muted=False)
        elif gazes and subject.is_iris(effector):
            self._replaced = self._others.index(gazes[-1])
        self._all = self._others, self._pinned
        if (aside := self.index if own else self._replaced) is not None:
            self._others = self._others[:aside] + self._others[aside + 1 :]
            self._pinned = self._change_of_others(None)
        self._without = self._others, self._pinned
        self._to_world = np.array(effector.to_world(context, owner)) @ subject.to_local(effector)
        self._from_world = np.linalg.pinv(self._to_world[:3, :3])
        self._start = np.array(self.pin.move)
        self._set_up()
        self.trace = trace(subject.face, replace(self.pin, slide=(0, 0, 0), mirror=False), self._pinned)
        self._unpinned = self.trace.wanted[0] - self._start
        self.origin = Vector(self._to_world[:3] @ (*self.trace.wanted[0], 1))

    def update(
        self, offset: Vector, slide: Vector | None = None, quick: bool = False, shown: bool = True
    ) -> None:
        """Pull the pin `offset` from where it was taken up. Along `slide`, the face decides.

        A `quick` update takes a bounded time, and leaves the rest to the next ones.
        """
        direction = tuple(self._from_world @ (slide or (0, 0, 0)))
        self.pin = replace(self.pin, move=tuple(self._start + self._from_world @ offset), slide=direction)
        if replace(self._solved_for, move=self.pin.move) != self.pin:
            self._set_up()
        self._change = self._edit.solve(self.pin.move, quick=quick)
        if shown:
            self.subject.preview(self._edit.frames, self._change)
        self.trace = trace(self.subject.face, self.pin, self._change, self._edit.frames.start)
        if self.pin.slides and self.pin.weight == 1 and self._miss <= _WOBBLE * self.distance:
            self.trace = replace(self.trace, wanted=self.trace.reached)

    @property
    def reach(self) -> int:
        """In the scene's frames."""
        return max(round(reach_of(self.subject.face, self.pin) * self.subject.rate), 1)

    def step_reach(self, direction: int) -> None:
        """Lengthen the reach, or with -1 shorten it, by whole frames."""
        frames = max(self.reach + direction * max(round(_REACH_STEP * self.reach), 1), 1)
        self.pin = replace(self.pin, reach=min(frames / self.subject.rate, MOST_REACH))

    def set_local(self, local: bool) -> None:
        self.pin = replace(self.pin, local=local)

    def toggle_mirror(self) -> None:
        self.pin = replace(self.pin, mirror=not self.pin.mirror)

    @property
    def _miss(self) -> float:
        return float(np.linalg.norm(self.trace.wanted - self.trace.reached, axis=1).max())

    @property
    def drawing(self) -> Drawing:
        """In the world."""
        return Drawing.of(self.trace, self._to_world)

    @property
    def distance(self) -> float:
        """In metres, from where the performance has the point."""
        return float(np.linalg.norm(self.trace.wanted[0] - self._unpinned))

    @property
    def holds(self) -> bool:
        return self.pin.weight < 1 or self._miss <= self.subject.face.tolerance

    def cancel(self) -> None:
        self.subject.end_preview()

    def finish(self) -> MienPin:
        """Leave the pin where the last update had it, over all the others."""
        self.subject.end_preview()
        touch = self.subject.begin()
        replacing = self._replaced is not None and not self.pin.local
        if replacing:
            touch.pins.remove(self._replaced)
        if self.index is None:
            self._name_new(touch.pins.add())
        else:
            touch.pins.move(self.index, len(touch.pins) - 1)
        touch.pin_index = len(touch.pins) - 1
        record = touch.active_pin
        into = self.subject.to_local(self.effector)[:3, :3]
        with quietly():
            record.move = into @ (self.trace.wanted[0] - self._unpinned)  # wherever it slid to
            record.slide = into @ self.pin.slide
            record.reach = self.pin.reach
            record.mirror = self.pin.mirror
            record.local = self.pin.local
            record.mute = record.inherited = False
        self.subject.solve(only_last=self.index is None and not replacing)
        return record

    def _change_of_others(self, known: Array | None) -> Array:
        if known is not None:
            return known
        return TouchUp(
            self.subject.face, [pin for _, pin in pins.with_points(self.subject, self._others)]
        ).change

    def _set_up(self) -> None:
        subject = self.subject
        keeps_gaze = self.pin.local and self._replaced is not None  # to turn one eye, and leave the other
        self._others, self._pinned = self._all if keeps_gaze else self._without
        near = pins.with_points(subject, pins.within_reach(subject, self._others, self.pin))
        with pins.refusing_in_frames(subject):
            below = pins.resumed(subject, self._pinned, [pin for _, pin in near])
            self._edit = PinLayer(below, self.pin)
            self._solved_for = self.pin

    def _new_pin(self, context: Context, frame: int) -> Pin:
        """Make a pin at the place where the other pins have left the point."""
        subject = self.subject
        tool = context.scene.mien_touch_tool
        time = (frame - subject.start) / subject.rate
        if not 0 <= time < subject.face.frames / subject.face.rate:
            raise MienError("the take does not reach this frame")
        point = subject.point(self.effector)
        pin = Pin(point, time, (0, 0, 0), mirror=tool.mirror, exclude=subject.left_alone(), local=tool.local)
        suited = max(round(reach_of(subject.face, pin) * subject.rate), 1) / subject.rate
        pin = replace(pin, reach=suited if tool.auto_reach else tool.reach)
        still = trace(subject.face, replace(pin, mirror=False), self._pinned)
        return replace(pin, move=tuple(still.reached[0] - still.wanted[0]))

    def _name_new(self, record: MienPin) -> None:
        moment = frame_at(self.subject.face, self.pin)
        own_change = self._change[moment - self._edit.frames.start] - self._pinned[moment]
        with quietly():
            record.name = self.subject.title(self.effector, own_change)
            self.effector.give_to(record)
            record.time = record.hold_start = self.pin.time - self.subject.lead(record.id_data.mien_touch)
            record.hold_end = record.time + _FIRST_HOLD
