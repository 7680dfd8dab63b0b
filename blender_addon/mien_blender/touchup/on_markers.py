"""A take as the subject of a touch-up. The pins, and what they do, go on a copy of it."""

import numpy as np
from bpy.types import Context, Object

from mien.arrays import Array
from mien.take import Status
from mien.touchup.markers import MarkerFace

from ..blend import stored, timeline
from ..result import pins
from ..result.effectors import Effector
from ..result.pin_properties import VERSION, MienTouch
from ..take import markers, takes
from . import learning
from .owners import touch_of
from .subject import TouchSubject


class OnMarkers(TouchSubject):
    face: MarkerFace

    def __init__(self, context: Context, take_object: Object) -> None:
        self.context = context
        self.owner = take_object
        self.face = learning.face_of(take_object)
        self.start = take_object.mien_take.start
        self.rate = timeline.rate(context.scene)

    def point(self, effector: Effector) -> str:
        return effector.marker

    def to_local(self, effector: Effector) -> Array:
        return np.diag([1.0, 1.0, 0.0 if self.face.flat else 1.0, 1.0])

    def title(self, effector: Effector, change: Array) -> str:
        return effector.marker

    def pinned(self) -> None:
        return None

    def preview(self, frames: slice, change: Array) -> None:
        now = takes.index_at(self.context.scene, self.owner, timeline.now(self.context.scene))
        if frames.start <= now < frames.stop:
            take = self.face.take
            (points,) = self.face.points(change[now - frames.start, None], np.array([now]))
            marks = Status.MEASURED if take.marks is None else take.marks[now]
            moved = self.face.edited(points, take.points[now])
            markers.show_points(self.owner, points, np.where(moved, Status.EDITED, marks))

    def end_preview(self) -> None:
        takes.play(self.context.scene)

    def begin(self) -> MienTouch:
        if touch_of(self.owner) is None:
            original = self.owner
            self.owner = takes.add(self.context, self.face.take, f"{original.name} touched up", like=original)
            touch = self.owner.mien_touch
            touch.version = VERSION
            touch.take = original
            touch.samples = original.mien_take.data
        return self.owner.mien_touch

    def solve(self, only_last: bool = False) -> None:
        touch = self.owner.mien_touch
        takes.store(self.owner, self.face.changed(pins.solve_all(self, touch.pins)))
        touch.problem = ""
        takes.play(self.context.scene)


def restore(context: Context, take_object: Object) -> None:
    """Go back to the original take; or, if the artist has deleted that, to its samples."""
    original = take_object.mien_touch.take
    result = take_object.mien_take.data
    take_object.mien_take.data = take_object.mien_touch.samples
    take_object.mien_touch.forget()
    stored.discard(result)
    if original is not None and context.scene in original.users_scene:
        context.scene.mien.take = original
        takes.remove(take_object)
    takes.play(context.scene)
