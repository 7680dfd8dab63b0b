"""A result's pins: each holds its point where the artist put it, whatever changes beneath."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from mien.arrays import Array
from mien.errors import MienError
from mien.result.pin_change import PinChange
from mien.take import WeightTake
from mien.touchup.layers import TouchUp
from mien.touchup.shapes import ShapeFace

from ..blend import timeline
from ..rig import faces
from ..rig.channels import FaceChannels
from ..rig.characters import Character
from . import lines, pins, playing
from .effectors import Effector
from .eye_pins import EyeSpace
from .motions import Motions
from .pin_properties import MienPin, quietly
from .result import Result

_MOST_LISTED, _LEAST_LISTED = 8, 0.005


class ShapeSpace(pins.PinSpace):
    """A character that plays these (frames, shapes) `weights` from frame `start`.

    Pins do without the shapes whose ids are `fixed`.
    """

    face: ShapeFace

    def __init__(
        self,
        character: Character,
        channels: FaceChannels,
        weights: Array,
        start: int,
        rate: float,
        fixed: Sequence[str] = (),
    ) -> None:
        self.character = character
        self.start = start
        self.rate = rate
        self.channels = channels
        self._read = faces.recall(character, channels.shapes)
        self._ids = channels.shape_ids
        self._unused = {
            *fixed,
            *(shape.id or shape.name for shape in character.settings.shapes if shape.mute),
        }
        self._to_local: dict[str, Array] = {}
        rig = self._read.rig
        self.face = ShapeFace(WeightTake(rig.names, weights, rate=rate), rig)

    def point(self, effector: Effector) -> int:
        return vertex_of(self.character, self._read, effector)

    def to_local(self, effector: Effector) -> Array:
        if effector.mesh not in self._to_local:
            into_mesh = self.character.mesh(effector.mesh).matrix_world.inverted_safe()
            self._to_local[effector.mesh] = (
                np.array(into_mesh @ self.character.head.matrix_world) @ self._read.to_local
            )
        return self._to_local[effector.mesh]

    def left_alone(self, excluded: Sequence[str] = ()) -> tuple[str, ...]:
        unused = self._unused.union(excluded)
        return tuple(name for name, own in zip(self.face.rig.names, self._ids, strict=True) if own in unused)

    def busiest(self, share: Array) -> list[str]:
        order = np.argsort(-np.abs(share))[:_MOST_LISTED]
        return [self._ids[shape] for shape in order if abs(share[shape]) >= _LEAST_LISTED]

    def beneath(self, effector: Effector, frame: int) -> Array:
        """Return how far the point is from rest without the pins."""
        return self.face.weights[frame - self.start] @ self.face.rig.deltas[:, self.point(effector)]

    def change_of(self, change: PinChange) -> Array:
        """Return the (frames, shapes) that a result's pins were last found to add."""
        return change.spread(change.added, self.start, self.face.frames).astype(float)


def frames_of(result: Result) -> range:
    """Return the frames of the result, its pins and the scene together."""
    shown = result.character.scene
    span = lines.span(result)
    ends = [span.start, span.stop - 1, shown.frame_start, shown.frame_end, timeline.now(shown)]
    ends += [record.frame for record in result.touch.pins]
    return range(min(ends), max(ends) + 1)


def weights_beneath(
    result: Result, motions: Motions | None = None
) -> tuple[FaceChannels, Array, int, float, Sequence[str]]:
    """Return the rest of a `ShapeSpace`'s arguments, for a result."""
    frames = frames_of(result)
    weights = playing.beneath_pins(result, np.arange(frames.start, frames.stop), motions)
    fixed = list(compress(result.face.shape_ids, playing.fixed_shapes(result)))
    return result.face, weights, frames.start, result.record.rate, fixed


def vertex_of(character: Character, face: faces.Face, effector: Effector) -> int:
    """Return the rig's number for a pinned vertex."""
    if effector.eye:
        raise MienError("this pin is on an eye, which no shape turns")
    mesh = character.mesh(effector.mesh)
    point = face.rig_vertex(effector.mesh, effector.vertex)
    if point is None or effector.vertex >= len(mesh.data.vertices):
        raise MienError(f"{mesh.name} has no vertex {effector.vertex}")
    return point


def on_eyes(result: Result) -> list[MienPin]:
    """Return the pins on eyes that joints turn, and still can."""
    records = [each for each in result.touch.pins if each.eye]
    return [each for each in records if each.eye in result.layout.joints]


def solve(result: Result, motions: Motions, only_last: bool = False) -> None:
    """Find what the pins add to the result as its curves are now, and keep that in it."""
    touch = result.action.mien_touch
    touch.problem = ""
    touch.unsettled = False
    if not touch.pins:
        result.set_change(PinChange())
        return
    new = touch.pins[-1] if only_last else None
    space = ShapeSpace(result.character, *weights_beneath(result, motions))
    added = _solved(space, [each for each in touch.pins if not each.eye], result.change, new)
    turned = {}
    if records := on_eyes(result):
        irises = [*map(Effector.of, records)]
        eyes = EyeSpace(result.character, irises, frames_of(result), result.record.rate, motions)
        turned = eyes.face.rotations(_solved(eyes, records, result.change, new))
    for record in (each for each in touch.pins if each.eye and each.eye not in result.layout.joints):
        record.fit = "LOST"
    result.set_change(PinChange.of(result.face.shape_ids, space.start, space.face.weights, added, turned))


def solve_shown(result: Result, motions: Motions) -> bool:
    """Solve only the pins that bear on the frame in view, leaving the rest unsettled. Say if any does."""
    touch = result.action.mien_touch
    now = timeline.now(result.character.scene)
    touch.unsettled = True
    records = [each for each in touch.pins if not each.eye and each.frames_away(now) < each.reach_frames]
    if not records:
        return False
    space = ShapeSpace(result.character, *weights_beneath(result, motions))
    _hold_in_place(space, records)
    shown = TouchUp(space.face, [pin for _, pin in pins.with_points(space, records)]).change
    change = result.change
    added = np.where(shown.any(1, keepdims=True), shown, space.change_of(change))
    turned = {part: change.spread(own, space.start, len(added)) for part, own in change.rotations.items()}
    result.set_change(PinChange.of(result.face.shape_ids, space.start, space.face.weights, added, turned))
    return True


def note_places(result: Result) -> None:
    """Note where each pin's point is beneath it. A key that the artist sets there takes the pin along."""
    records = list(result.touch.pins)
    face = faces.recall(result.character)
    weights = playing.beneath_pins(result, np.array([record.frame for record in records]))
    for record, row in zip(records, weights, strict=True):
        with suppress(MienError):
            record.under = row @ face.rig.deltas[:, vertex_of(result.character, face, Effector.of(record))]


def _solved(
    space: ShapeSpace | EyeSpace, records: list[MienPin], known: PinChange, new: MienPin | None
) -> Array:
    """Return what these pins add. If only one of a result's is `new`, the others' change is `known`."""
    if new is None:
        _hold_in_place(space, records)
        return pins.solve_all(space, records)
    if new not in records[-1:]:
        return space.change_of(known)
    _hold_in_place(space, [new])
    return pins.solve_last(space, records, space.change_of(known))


def _hold_in_place(space: ShapeSpace | EyeSpace, records: list[MienPin]) -> None:
    """Make up for how far each point has moved beneath its pin, whose `move` counts from there."""
    for record in records:
        effector = Effector.of(record)
        with suppress(MienError), quietly():
            now = space.beneath(effector, record.frame)
            lost = np.array(record.under) - now.astype(np.float32)
            if record.is_property_set("under") and lost.any():
                record.move = np.array(record.move) + space.to_local(effector)[:3, :3] @ lost
            record.under = now
