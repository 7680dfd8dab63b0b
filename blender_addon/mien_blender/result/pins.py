"""Between the pins in the .blend and the core's."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mien import moments
from mien.arrays import Array
from mien.errors import MienError
from mien.touchup.layers import TouchUp
from mien.touchup.pins import Pin
from mien.touchup.targets import reach_of, trace

from .drawing import Drawing
from .effectors import Effector
from .pin_properties import MienPin, MienTouch


class PinSpace(ABC):
    """`face` is the core's view of a performance, which runs from frame `start` of a scene at `rate`."""

    face: Any
    start: int
    rate: float

    @abstractmethod
    def point(self, effector: Effector) -> str | int:
        """Return the core's name or number for it."""

    @abstractmethod
    def to_local(self, effector: Effector) -> Array:
        """Return the (4, 4) matrix from the core's space to that of the effector's object."""

    def left_alone(self, excluded: Sequence[str] = ()) -> tuple[str, ...]:
        """Return the shapes that a pin must not use, if it has `excluded` those of these ids."""
        return ()

    def busiest(self, share: Array) -> list[str]:
        """Return the ids of the shapes that a pin changed most, from its `share` of the change."""
        return []

    def lead(self, touch: MienTouch) -> float:
        """Return the seconds from this performance's start to that of the pins' own clock."""
        return (touch.clock()[0] - self.start) / self.rate


@contextmanager
def refusing_in_frames(space: PinSpace) -> Iterator[None]:
    """Word a refusal by the pins' clock, which need not be the active take's."""
    try:
        yield
    except MienError as error:
        raise MienError(moments.in_frames(str(error), space.start, space.rate)) from error


def core_pin(space: PinSpace, record: MienPin) -> Pin:
    effector = Effector.of(record)
    point = space.point(effector)
    from_local = np.linalg.pinv(space.to_local(effector)[:3, :3])
    lead = space.lead(record.id_data.mien_touch)
    frozen = record.hold and not record.keep_offset  # and so still in depth too
    return Pin(
        point,
        record.time + lead,
        tuple(from_local @ record.move),
        record.reach,
        (record.hold_start + lead, record.hold_end + lead) if record.hold else None,
        record.weight,
        record.mute or record.trimmed,
        record.mirror,
        (0, 0, 0) if frozen else tuple(from_local @ record.slide),
        space.left_alone(record.excluded.splitlines()),
        record.keep_offset,
        record.local,
        record.guarded,
    )


def with_points(space: PinSpace, records: Iterable[MienPin]) -> list[tuple[MienPin, Pin]]:
    """Return each pin with the core's. One whose mesh is gone does nothing, and must not stop the others."""
    found = []
    for record in records:
        with suppress(MienError):
            found.append((record, core_pin(space, record)))
    return found


def within_reach(space: PinSpace, records: Iterable[MienPin], pin: Pin) -> list[MienPin]:
    """Return the pins that hold a frame which this one may change."""
    times = [pin.time, *(pin.hold or ())]
    middle = space.start + (min(times) + max(times)) / 2 * space.rate
    reach = ((max(times) - min(times)) / 2 + reach_of(space.face, pin)) * space.rate
    return [record for record in records if record.frames_away(middle) <= reach + 1]


def resumed(space: PinSpace, change: Array, pins: Iterable[Pin]) -> TouchUp:
    """Return the touch-up of a known `change`, in which these pins are kept where they are."""
    touched = TouchUp(space.face)
    touched.change = change
    for pin in pins:
        touched.resume(pin)
    return touched


def solve_all(space: PinSpace, records: Sequence[MienPin]) -> Array:
    """Return what the pins add, and note how each turned out. Nothing changes if they are refused."""
    pins = with_points(space, records)
    with refusing_in_frames(space):
        touched = TouchUp(space.face, [pin for _, pin in pins])
    for record in records:
        record.fit = "LOST"
    _note(space, pins, touched, new=len(pins))
    return touched.change


def solve_last(space: PinSpace, records: Sequence[MienPin], change: Array) -> Array:
    """Return the `change` of the other pins with the last one's added. That costs the same however many."""
    *earlier, last = records
    pin = core_pin(space, last)
    near = with_points(space, within_reach(space, earlier, pin))
    with refusing_in_frames(space):
        touched = resumed(space, change, [each for _, each in near])
        touched.add(pin)
    _note(space, [*near, (last, pin)], touched, new=1)
    return touched.change


def _note(space: PinSpace, pins: list[tuple[MienPin, Pin]], touched: TouchUp, new: int) -> None:
    """Keep with each pin what the panel and the overlay show. The last `new` of them were just solved."""
    for (record, pin), outcome in zip(pins, touched.outcomes(), strict=True):
        record.fit = outcome.fit.name
        record.miss = outcome.miss
        traced = trace(space.face, replace(pin, muted=False), touched.change)
        lead = space.lead(record.id_data.mien_touch)  # the chart goes by the pins' own clock
        traced = replace(traced, seconds=(traced.seconds[0] - lead, traced.seconds[1] - lead))
        record.drawing = Drawing.of(traced, space.to_local(Effector.of(record))).to_text()
    for (record, _), share in zip(pins[len(pins) - new :], touched.shares[len(pins) - new :], strict=True):
        record.shapes = "\n".join(space.busiest(share))
