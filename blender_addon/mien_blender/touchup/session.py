"""Between the pins in the .blend and the core's."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Context, Object

from mien import moments
from mien.errors import MienError
from mien.storage import check_version
from mien.touchup.layers import TouchUp
from mien.touchup.pins import Pin
from mien.touchup.targets import trace

from ..blend.properties import is_take
from ..result.pin_properties import VERSION, MienPin, MienTouch
from ..rig import characters
from ..rig.characters import Character
from .drawing import Drawing
from .effectors import Effector
from .on_markers import OnMarkers
from .on_shapes import OnShapes
from .owners import touch_of
from .subject import TouchSubject


def subject_of(context: Context, owner: Object) -> TouchSubject:
    if touch := touch_of(owner):
        check_version("touch-up", touch.version, VERSION)
    return OnMarkers(context, owner) if is_take(owner) else OnShapes(Character(context, owner))


@contextmanager
def refusing_in_frames(subject: TouchSubject) -> Iterator[None]:
    """A touch-up has a clock of its own, which need not be the active take's."""
    try:
        yield
    except MienError as error:
        raise MienError(moments.in_frames(str(error), subject.start, subject.rate)) from error


def solve(subject: TouchSubject) -> None:
    """Write what the subject's pins make of it. Nothing changes if they are refused."""
    pins = [core_pin(subject, record) for record in touch_of(subject.owner).pins]
    with refusing_in_frames(subject):
        touched = TouchUp(subject.face, pins)
    touch = subject.begin()
    subject.write(touched.change)
    touch.problem = ""
    for record, pin, outcome, share in zip(touch.pins, pins, touched.outcomes(), touched.shares, strict=True):
        record.fit, record.miss = outcome.fit.name, outcome.miss
        record.shapes = "\n".join(subject.busiest(share))
        traced = trace(subject.face, pin, touched.change)
        record.drawing = Drawing.of(traced, subject.to_local(Effector.of(record))).to_text()


def pin_changed(context: Context, touch: MienTouch) -> None:
    """A property cannot refuse or report, so a refusal is kept for the panel to show."""
    try:
        solve(subject_of(context, _owner(context, touch)))
    except MienError as error:
        touch.problem = str(error)


def remove_all(context: Context, owner: Object) -> None:
    _subject_type(owner).restore(context, owner)


def apply(context: Context, owner: Object) -> None:
    _subject_type(owner).apply(context, owner)


def core_pin(subject: TouchSubject, record: MienPin) -> Pin:
    effector = Effector.of(record)
    from_local = np.linalg.pinv(subject.to_local(effector)[:3, :3])
    return Pin(
        subject.point(effector),
        record.time,
        tuple(from_local @ record.move),
        record.reach,
        (record.hold_start, record.hold_end) if record.hold else None,
        record.weight,
        record.mute,
        record.mirror,
        (0, 0, 0) if record.hold else tuple(from_local @ record.slide),  # a held point is still in depth too
        subject.left_alone(record.excluded.splitlines()),
    )


def _subject_type(owner: Object) -> type[OnMarkers | OnShapes]:
    return OnMarkers if is_take(owner) else OnShapes


def _owner(context: Context, touch: MienTouch) -> Object:
    """The take that has the pins, or the head that plays the action that has them."""
    if isinstance(touch.id_data, Object):
        return touch.id_data
    players = [each for each in context.scene.objects if characters.is_face(each) and touch_of(each) == touch]
    if not players:
        raise MienError(f"no character in this scene plays {touch.id_data.name}")
    return max(players, key=characters.standing)
