"""What Mien alone would have each curve of a result do: its lines, gains and pins, as channels' values."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from bpy.types import Key

from mien.arrays import Array, Indices, Mask
from mien.result.mixing import channel_gains
from mien.result.motion import Motion
from mien.result.performance import ease_frames, line_numbers
from mien.result.pin_change import PinChange

from ..rig import joints, rotations
from . import lines
from .layout import Slot
from .result import Result

_FINER = 0.1  # of the tolerance for a shape's weight, for a rotation


class Motions:
    """Made of the result's fields as they are now. `mixed` has its lines' weights, and `lift` its pins'."""

    def __init__(self, result: Result) -> None:
        self._result = result
        face = result.face
        placed = lines.placed(result)
        self._lines = placed[1:]
        self._numbers: dict[str, Indices] = {}
        ease = ease_frames(result.record.rate)
        self._extents = {
            each.number: range(each.layer.first - ease, each.layer.last + ease + 1) for each in self._lines
        }
        self.mixed = lines.mixed(result, placed)
        self.change = PinChange().for_shapes(face.shape_ids) if result.record.pins_hidden else result.change
        self.values = np.ascontiguousarray(face.values(self.mixed.weights).T)
        before = self.change.before
        added = self.change.added
        self.lift = face.values(before + added) - face.values(before) if face.has_controls else added
        self.given = (face.effects[self.mixed.given] != 0).any(0)
        self._joints: dict[str, tuple[int, Array, Array | None]] = {}

    def of(self, slot: Slot, with_lines: bool = False) -> Motion:
        """Return one curve's motion. Only new work of the artist's needs to know which line plays where."""
        motion = self._motion(slot)
        if not (with_lines and self._lines):
            return motion
        numbers = self.line_numbers(self._result.region_of(slot))
        before = self.mixed.first - motion.first
        return replace(motion, lines=np.pad(numbers, (before, len(motion.values) - len(numbers) - before)))

    def line_numbers(self, region: str) -> Indices:
        """Return the number of the line that plays a region at each frame of `mixed`, or else 0."""
        if region not in self._numbers:
            frames = range(self.mixed.first, self.mixed.last + 1)
            self._numbers[region] = line_numbers(self._lines, region, frames, self._result.record.rate)
        return self._numbers[region]

    @property
    def takes_turn_head(self) -> bool:
        """Whether the head is turned by more than its life."""
        if not self._result.record.is_performance:
            return self.turns("head")
        return any(each.layer.rotations["head"].any() for each in self._lines if "head" in each.regions)

    @property
    def acted(self) -> Mask:
        """Which channels are moved by more than life."""
        face = self._result.face
        result = self._result
        if not result.record.is_performance:
            return (self.values != face.rest[:, None]).any(1)
        shapes = [each.layer.weights.any(0) & each.layer.given for each in self._lines]
        shapes += [lines.direction_of(result, each).moved for each in result.record.directions]
        return (face.effects[np.reshape(shapes, (-1, len(face.shapes))).any(0)] != 0).any(0)

    def _motion(self, slot: Slot) -> Motion:
        if slot.part:
            first, values, lift = self._joint(slot.part)
            tolerance = self._result.record.tolerance * _FINER
            own = None if lift is None or not lift[:, slot.index].any() else lift[:, slot.index]
            return Motion(first, values[:, slot.index], own, tolerance=tolerance, extents=self._extents)
        first = self.mixed.first
        values = self.values[slot.column]
        lift = None
        if (pinned := self.lift[:, slot.column]).any():
            first, values = self._reaching(first, values, self.change.frames[pinned != 0])
            lift = self.change.spread(pinned, first, len(values))
            values = values + lift
        tolerance = self._result.record.tolerance and self._result.record.tolerance * self._reach(slot)
        rest = float(self._result.face.rest[slot.column])
        gains = self._gains[slot.column].tolist()
        return Motion(first, values, lift, rest, (gains[0], gains[1]), tolerance, extents=self._extents)

    def turns(self, part: str) -> bool:
        """Say whether the lines or the pins turn this part of the head."""
        return part in self.change.rotations or self.furthest(part) > 0

    def furthest(self, part: str) -> float:
        """Return the largest angle by which the lines turn it."""
        return float(np.linalg.norm(self.mixed.rotations.get(part, np.zeros((1, 3))), axis=1).max())

    @cached_property
    def _gains(self) -> Array:
        result = self._result
        gained = np.full(len(result.face.shapes), result.record.is_performance)
        if not result.record.is_performance:
            for line in result.record.lines:
                gained |= lines.given_by(result, line) & (line.source != "HELD")
        return channel_gains(result.face.effects, np.where(gained, result.gains[:, 0], 1))

    def _reach(self, slot: Slot) -> float:
        """Return how far the poses take a control's channel. A rotation's four numbers count as one."""
        face = self._result.face
        ours = slot.channel
        if isinstance(ours.owner, Key):
            return 1.0
        columns = [slot.column]
        if ours.attribute == "rotation_quaternion":
            channels = enumerate(copies[0] for copies in face.channels.values())
            columns = [
                n for n, each in channels if (each.target, each.attribute) == (ours.target, ours.attribute)
            ]
        return float(np.abs(face.effects[:, columns]).max())

    def _joint(self, part: str) -> tuple[int, Array, Array | None]:
        """Return a first frame, the joint's values from there on, and what pins add to those."""
        if part not in self._joints:
            joint = self._result.layout.joints[part]
            first = self.mixed.first
            turns = self.mixed.rotations.get(part, np.zeros((len(self.mixed.weights), 3)))
            spans = [
                (strip.frame_start, strip.frame_end) if strip else action.frame_range[:]
                for action, strip in joints.artists_layers(joint)
            ]
            if spans:
                turns = turns * (part == "head")  # an eye that the artist has animated gets only its pins
                first, turns = self._reaching(first, turns, np.ravel(spans), margin=0)
            if part in self.change.rotations:
                first, turns = self._reaching(first, turns, self.change.frames)
            own = joints.artists_values(joint, first + np.arange(len(turns), dtype=float))
            axes = rotations.rig_axes(self._result.character.head, self._result.to_local)
            rotation = rotations.JointRotation(joint)
            values = rotation.added(own, turns @ axes.T)
            lift = None
            if part in self.change.rotations:
                pinned = self.change.spread(self.change.rotations[part], first, len(turns))
                lift = (rotation.added(own, (turns + pinned) @ axes.T) - values) * pinned.any(
                    1, keepdims=True
                )
                values = values + lift
            self._joints[part] = first, values, lift
        return self._joints[part]

    @staticmethod
    def _reaching(first: int, values: Array, frames: Array | Indices, margin: int = 1) -> tuple[int, Array]:
        """Return the first frame and the values, held at their ends for as far as these frames go."""
        before = max(first - int(np.floor(frames.min())) + margin, 0)
        after = max(int(np.ceil(frames.max())) + margin - (first + len(values) - 1), 0)
        if not (before or after):
            return first, values
        return first - before, np.pad(values, [(before, after)] + [(0, 0)] * (values.ndim - 1), mode="edge")
