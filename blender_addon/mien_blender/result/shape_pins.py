"""A result's pins: each holds its point where the artist put it, whatever changes beneath."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from mien.arrays import Array
from mien.errors import MienError
from mien.result.pin_change import PinChange
from mien.take import WeightTake
from mien.touchup.shapes import ShapeFace

from ..blend import timeline
from ..rig import faces
from ..rig.characters import Character
from . import lines, pins, playing
from .effectors import Effector
from .motions import Motions
from .pin_properties import MienPin, quietly
from .result import Result

_MOST_LISTED, _LEAST_LISTED = 8, 0.005


class ShapeSpace(pins.PinSpace):
    """A character that plays these (frames, shapes) `weights` from frame `start`.

    `ids` has each shape's, and pins do without the shapes that are `fixed`.
    """

    face: ShapeFace

    def __init__(
        self,
        character: Character,
        ids: Sequence[str],
        weights: Array,
        start: int,
        rate: float,
        fixed: Sequence[str] = (),
    ) -> None:
        self.character = character
        self.start = start
        self.rate = rate
        self._read = faces.recall(character)
        self._ids = ids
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

    def change_of(self, result: Result) -> Array:
        """Return the (frames, shapes) that the result's pins were last found to add."""
        change = result.change
        return change.spread(change.added, self.start, self.face.frames).astype(float)


def weights_beneath(
    result: Result, motions: Motions | None = None
) -> tuple[Sequence[str], Array, int, float, Sequence[str]]:
    """Return the rest of a `ShapeSpace`'s arguments, for a result. It spans every pin and the scene."""
    shown, span = result.character.scene, lines.span(result)
    ends = [span.start, span.stop - 1, shown.frame_start, shown.frame_end, timeline.now(shown)]
    ends += [record.frame for record in result.touch.pins]
    weights = playing.beneath_pins(result, np.arange(min(ends), max(ends) + 1), motions)
    ids = result.face.shape_ids
    return ids, weights, min(ends), result.record.rate, list(compress(ids, playing.fixed_shapes(result)))


def vertex_of(character: Character, face: faces.Face, effector: Effector) -> int:
    """Return the rig's number for a pinned vertex."""
    mesh = character.mesh(effector.mesh)
    point = face.rig_vertex(effector.mesh, effector.vertex)
    if point is None or effector.vertex >= len(mesh.data.vertices):
        raise MienError(f"{mesh.name} has no vertex {effector.vertex}")
    return point


def solve(result: Result, motions: Motions, only_last: bool = False) -> None:
    """Find what the pins add to the result as its curves are now, and keep that in it."""
    touch = result.action.mien_touch
    touch.problem = ""
    if not touch.pins:
        result.set_change(PinChange())
        return
    space = ShapeSpace(result.character, *weights_beneath(result, motions))
    with quietly():
        for record in touch.pins[-1:] if only_last else touch.pins:
            _hold_in_place(space, record)
    added = (
        pins.solve_last(space, touch, space.change_of(result)) if only_last else pins.solve_all(space, touch)
    )
    result.set_change(PinChange.of(result.face.shape_ids, space.start, space.face.weights, added, {}))


def note_places(result: Result) -> None:
    """Note where each pin's point is beneath it. A key that the artist sets there takes the pin along."""
    records = list(result.touch.pins)
    face = faces.recall(result.character)
    weights = playing.beneath_pins(result, np.array([record.frame for record in records]))
    for record, row in zip(records, weights, strict=True):
        with suppress(MienError):
            record.under = row @ face.rig.deltas[:, vertex_of(result.character, face, Effector.of(record))]


def _hold_in_place(space: ShapeSpace, record: MienPin) -> None:
    """Make up for how far the point has moved beneath the pin, whose `move` counts from there."""
    effector = Effector.of(record)
    with suppress(MienError):
        now = space.face.weights[record.frame - space.start] @ space.face.rig.deltas[:, space.point(effector)]
        lost = np.array(record.under) - now.astype(np.float32)
        if record.is_property_set("under") and lost.any():
            record.move = np.array(record.move) + space.to_local(effector)[:3, :3] @ lost
        record.under = now
