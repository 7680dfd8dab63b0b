"""What the artist has done to one line of a result, as the core's fixes."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from bpy.types import Context, Object

from mien.arrays import Array, Indices, Mask
from mien.errors import MienError
from mien.learning.fixes.evidence import Fix
from mien.learning.fixes.handwork import dragged_points, keyed_poses, reworked_shapes
from mien.learning.fixes.keeping import Kept
from mien.learning.fixes.notes import is_note
from mien.learning.fixes.parts import FaceParts
from mien.result.mixing import Layer, before_gains
from mien.result.pin_change import in_order
from mien.result.track import Track
from mien.retarget.draft import Draft
from mien.solve.actor.actor import WeightActor
from mien.take import Take, WeightTake
from mien.touchup.shapes import ShapeFace

from ..result import lines, lookup, playing, shape_pins
from ..result.absorb import absorb
from ..result.effectors import Effector
from ..result.motions import Motions
from ..result.pin_properties import MienPin
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig import faces
from ..rig.characters import Character
from ..take import actor_data, actors, shoot, takes
from .properties import MienModel

EASE = 0.25  # seconds over which a new model comes in, beside a key or a range that is right

_ROUNDING = 1e-5
_NOTICED = 0.01  # of a slider


class LineWork:
    """A `line` of a `result`. A row is a frame of its draft, and the columns are the character's shapes.

    Weights are as the model sees them: before the gains, with no added blinks and no styles.
    """

    def __init__(self, result: Result, line: MienResultLine, motions: Callable[[], Motions]) -> None:
        self.result = result
        self.line = line
        self.draft: Draft = lines.draft_of(line)
        self.family = shoot.family(line.take)
        stretch = result.record.rate / self.draft.rate
        steps = np.round(np.arange(self.draft.frames) * stretch).astype(int)
        self.frames = lines.draft_frames(result, line).start + steps
        self._motions = motions
        self._face = faces.recall(result.character)

    def seconds(self, row: int) -> float:
        """Return a row's time in the take."""
        return (self.draft.first + row) / self.draft.rate

    def row_at(self, seconds: float) -> int:
        return round(seconds * self.draft.rate) - self.draft.first

    def row_of(self, frame: float) -> int:
        """Return the row that plays at a frame of the scene. It may be beyond the draft."""
        return round((frame - self.frames[0]) * self.draft.rate / self.result.record.rate)

    @cached_property
    def take(self) -> Take:
        return source_of(self.result.character.context, self.line.take)

    @cached_property
    def corrected(self) -> Array:
        return self.in_order(self.draft.unstyled if self.draft.styles else self.draft.corrected)

    @cached_property
    def solved(self) -> Array:
        """Retarget's weights with no model, where those are known."""
        return self.in_order(self.draft.solved) if len(self.draft.solved) else self.corrected

    def in_order(self, layer: Array) -> Array:
        """Return a layer of the draft with the character's shapes as they are now."""
        return in_order(layer, tuple(self.line.shapes.split("\n")), self.result.face.shape_ids)

    def as_take(self, weights: Array) -> WeightTake:
        """Return rows of weights from the take's first instant, though the line may begin later."""
        values = np.pad(weights, ((self.draft.first, 0), (0, 0)), mode="edge").astype(float)
        return WeightTake(self.result.face.shapes, values, rate=self.draft.rate)

    def made(self, rows: Indices, with_pins: Mask | bool = True, beneath: Array | None = None) -> Array:
        """Return the weights as the artist has them. What they left alone is as the draft, or `beneath`."""
        result = self.result
        motions = self._motions()
        frames = self.frames[rows]
        change = playing.beneath_pins(result, frames, motions)
        change -= motions.mixed.weights[_rows(motions.mixed, frames)]
        change += self._pinned(frames) * np.reshape(with_pins, (-1, 1))
        before = self.corrected[rows]
        own = self._layer.weights[_rows(self._layer, frames)]
        wanted = before_gains(own + change, lines.gains_of(result, self.line), before)
        wanted -= self.in_order(self.draft.final[rows]) - before
        changed = (np.abs(change) > _ROUNDING) & self._owned(frames)
        return np.where(changed, wanted, before if beneath is None else beneath)

    @cached_property
    def pins(self) -> dict[int, list[MienPin]]:
        """The pins that act on this line, by row."""
        found: dict[int, list[MienPin]] = {}
        ids = self.result.face.shape_ids
        pins = [each for each in self.result.touch.pins if self._shapes_the_face(each)]
        for pin, owned in zip(pins, self._owned(np.array([each.frame for each in pins], int)), strict=True):
            busiest = pin.shapes.partition("\n")[0]
            if owned[ids.index(busiest)] if busiest in ids else owned.any():
                found.setdefault(self.row_of(pin.frame), []).append(pin)
        return found

    @cached_property
    def poses(self) -> dict[int, Mask]:
        """The shapes of each pose that the artist keyed, by row. What an example teaches is left out."""
        keyed = self._keyed
        character = self.result.character
        shown = [
            each for each in MienModel.of(character.scene).examples if each.shows(character.head, self.family)
        ]
        if any(each.keyed_only for each in shown):
            return {}
        if shown and keyed.any():
            keyed = keyed & ~self.reworked
        rows = np.flatnonzero(keyed.any(1))
        if not len(rows):
            return {}
        made = self.made(rows, with_pins=False)
        change = np.maximum(np.abs(made - self.solved[rows]), np.abs(made - self.corrected[rows]))
        # A key that agrees with a model may be the very fix that taught it.
        keyed = keyed[rows] & ((change > _NOTICED) | self.line.with_model)
        poses = keyed_poses(rows, keyed, change, FaceParts.of(self._face.rig), self.draft.rate)
        return {row: shapes for row, shapes in zip(rows.tolist(), poses, strict=True) if shapes.any()}

    @property
    def seen(self) -> Mask:
        """The rows that play: not trimmed away, nor under another line."""
        return self._owned(self.frames).any(1)

    @property
    def keyed_frames(self) -> Indices:
        """The scene's frames at which the artist set a key."""
        return self.frames[self._keyed.any(1)]

    @cached_property
    def reworked(self) -> Mask:
        """Which shapes' curves the artist reworked as a whole."""
        made = self.made(np.arange(self.draft.frames), with_pins=False)
        return reworked_shapes(self.corrected, made, self._keyed, self.draft.rate)

    def seems_a_note(self, fix: Fix) -> bool:
        return is_note(replace(fix, teaches=None), self.take, self._solved_take, self._face.rig)

    def dragged(self, row: int, pin: MienPin, weights: Array) -> Fix:
        """Return the fix of a pin on a frame that has these `weights`."""
        rig = self._face.rig
        point = self._point(pin)
        twin = self._mirror.mirror(point)[0]
        moves = np.tensordot(weights - self.solved[row], rig.deltas[:, [point, twin]], 1)
        points = dragged_points(point, twin, moves, pin.mirror, alone=len(self.pins[row]) == 1)
        return Fix(self.seconds(row), self._named(weights), pinned=points, teaches=pin.meaning == "FIX")

    def keyed(self, row: int, weights: Array, teaches: bool | None = None) -> Fix:
        """Return the fix of the keys on a frame that has these `weights`."""
        shapes = tuple(np.array(self.result.face.shapes, object)[self.poses[row]])
        return Fix(self.seconds(row), self._named(weights), keyed=shapes, teaches=teaches)

    def propose(self, row: int, pin: MienPin) -> None:
        """Note on the pin whether it seems to be a fix or a note, from what the pins add to its frame."""
        weights = self.solved[row] + self._pinned(self.frames[[row]])[0]
        fix = Fix(self.seconds(row), self._named(weights), pinned=(self._point(pin),))
        pin.proposed = "NOTE" if self.seems_a_note(fix) else "FIX"

    def pin_span(self, pin: MienPin) -> Kept:
        frames = (pin.frame, pin.hold_from, pin.hold_to) if pin.hold else (pin.frame,)
        return Kept(self.row_of(min(frames)), self.row_of(max(frames)), pin.reach * self.draft.rate)

    def spans(self) -> Iterator[Kept]:
        """Yield what has to stay as it was made. A key holds its own value."""
        for pins in self.pins.values():
            yield from map(self.pin_span, pins)
        for row in self.poses:
            yield Kept(row, row, EASE * self.draft.rate, ~self._keyed[row])

    @cached_property
    def _keyed(self) -> Mask:
        """(rows, shapes): where the artist set a key that moves the shape."""
        keyed = np.zeros(self.corrected.shape, bool)
        for slot in (each for each in self.result.layout.slots if not each.part):
            track = self.result.track(slot)
            if track and track.is_worked_on and not track.is_fixed:
                rows = np.array([self.row_of(frame) for frame in _edited_frames(track)], int)
                rows = rows[(rows >= 0) & (rows < len(keyed))]
                keyed[rows] |= self.result.face.effects[:, slot.column] != 0
        return keyed & self._owned(self.frames) if keyed.any() else keyed

    @cached_property
    def _layer(self) -> Layer:
        return lines.layer_of(self.result, self.line)

    @cached_property
    def _solved_take(self) -> WeightTake:
        return self.as_take(self.solved)

    @cached_property
    def _mirror(self) -> ShapeFace:
        return ShapeFace(self.as_take(self.solved[:1]), self._face.rig)

    @cached_property
    def _given(self) -> Mask:
        """The shapes that it gives, and that no line over it does."""
        result = self.result
        every = list(self.result.record.lines)
        over = [] if result.record.is_performance else every[every.index(self.line) + 1 :]
        covered = np.any([lines.given_by(result, each) for each in over], axis=0)
        return lines.given_by(result, self.line) & ~covered

    def _owned(self, frames: Indices) -> Mask:
        """Return (frames, shapes): where this line is the one that is seen."""
        span = lines.frames_of(self.result, self.line)
        owned = ((span.start <= frames) & (frames < span.stop))[:, None] & self._given
        if self.result.record.is_performance and owned.any():
            motions = self._motions()
            regions = self.result.regions
            for region in set(regions):
                numbers = motions.line_numbers(region)[_rows(motions.mixed, frames)]
                owned[:, regions == region] &= (numbers == self.line.number)[:, None]
        return owned

    def _shapes_the_face(self, pin: MienPin) -> bool:
        """Say whether a pin acts, and on the shapes: not on a mesh that is gone, nor on an eye's bone."""
        with suppress(MienError):
            self._point(pin)
            return bool(pin.weight) and not (pin.mute or pin.trimmed)
        return False

    def _point(self, pin: MienPin) -> int:
        return shape_pins.vertex_of(self.result.character, self._face, Effector.of(pin))

    def _pinned(self, frames: Indices) -> Array:
        """Return (frames, shapes): what the pins add."""
        change = self.result.change
        added = np.zeros((len(frames), len(self.result.face.shapes)))
        pinned = np.isin(frames, change.frames)
        added[pinned] = change.added[np.searchsorted(change.frames, frames[pinned])]
        return added

    def _named(self, weights: Array) -> dict[str, float]:
        return dict(zip(self.result.face.shapes, weights.tolist(), strict=True))


def is_of_take(line: MienResultLine) -> bool:
    return bool(line.source == "TAKE" and line.take and line.take.users_scene and line.take.mien_take.data)


def of_result(result: Result) -> list[LineWork]:
    """Return the work on each of a result's lines that was solved from a take."""
    motions = cache(lambda: Motions(result))
    return [LineWork(result, line, motions) for line in result.record.lines if is_of_take(line)]


def of_character(character: Character) -> list[LineWork]:
    """Return the work on each of its takes: in the result that it plays, or else in the one played last."""
    now = lookup.playing(character.head)
    actions = sorted(
        lookup.of_character(character.head), key=lambda each: (each == now, each.mien_result.shown)
    )
    found: list[LineWork] = []
    for action in reversed(actions):
        known = {work.family for work in found}
        if {shoot.family(line.take) for line in action.mien_result.lines if is_of_take(line)} - known:
            found += [work for work in of_result(absorb(character, action)) if work.family not in known]
    return found


def source_of(context: Context, take_object: Object) -> Take:
    """Return a take as Retarget reads it: weights have their rest at zero. Markers meet their actor later."""
    take = takes.read(take_object)
    frame = actor_data.chosen_rest(context.scene, take_object)
    if not isinstance(take, WeightTake) or (frame is None and actors.of(take_object) is None):
        return take
    if actors.of(take_object) is None and frame is not None:
        return WeightActor.at_zero(take.names).resting_at(take, frame).without_rest(take)
    actor = actor_data.at_rest(context.scene, take_object)
    assert isinstance(actor, WeightActor)
    return actor.without_rest(take)


def _rows(layer: Layer, frames: Indices) -> Indices:
    return (frames - layer.first).clip(0, len(layer.weights) - 1)


def _edited_frames(track: Track) -> list[float]:
    """Return the frames of the artist's keys, and the middle of each stretch where they only deleted some."""
    keys = track.set_frames()
    spans = track.edits.spans
    bare = np.isfinite(spans).all(1) & (np.diff(np.searchsorted(keys, spans))[:, 0] == 0)
    return [*keys.tolist(), *spans[bare].mean(1).tolist()]
