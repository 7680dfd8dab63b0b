"""Seeded random sessions: operators, hand edits, renames, undo and reopening, in any order.

A plain record of what the artist has done says what must still play after every step.
"""

import copy
import os
import random
from dataclasses import dataclass, field

import bpy
import numpy as np
import pytest

from mien.face.geometry.proxy import reference_face
from mien_blender.blend import versions
from mien_blender.result import lookup
from mien_blender.take import shoot
from tests.blender.support import activate, import_weights, reopen, shaped

ops = bpy.ops.mien
SEEDS = range(int(os.environ.get("MIEN_SESSIONS", 3)))
STEPS, LENGTH = 45, 24
KEYED = ("mouthPucker", "mouthFunnel", "cheekPuff")  # which no pin, expression or life here touches
PINNED = "browOuterUpLeft"


@dataclass
class Work:
    """The artist's, on one take: keys by shape and frame of the take, and pins by frame."""

    keys: dict = field(default_factory=dict)
    pins: set = field(default_factory=set)
    muted: set = field(default_factory=set)
    gains: dict = field(default_factory=dict)
    made: bool = False
    is_line: bool = False


@dataclass
class Session:
    works: list = field(default_factory=lambda: [Work() for _ in range(3)])
    chosen: int = 2
    body: dict = field(default_factory=dict)
    names: dict = field(default_factory=lambda: {name: name for name in KEYED})
    gains: dict = field(default_factory=lambda: dict.fromkeys(KEYED, 1.0))


class RandomArtist:
    def __init__(self, seed, folder):
        self.random, self.folder, self.state = random.Random(seed), folder, Session()
        self.history, self.count = [], 0
        bpy.context.scene.render.fps = 24
        bpy.context.scene.mien_touch_tool.local = True
        rig = reference_face()
        head = shaped(
            "Head", rig, (*KEYED, PINNED, "jawOpen", "eyeBlinkLeft", "eyeBlinkRight", "browDownLeft")
        )
        head["is_head"], head.mien_character.turns = True, head
        self.brow = int(np.linalg.norm(rig.deltas[rig.names.index(PINNED)], axis=1).argmax())
        activate(head)
        for index in range(3):
            wave = 0.2 + 0.1 * np.sin(np.arange(LENGTH) / 3 + index)
            nod = {"head": np.outer(wave, [1, 0, 0])}
            take = import_weights(folder, f"take {index}", 24, nod, **dict.fromkeys((*KEYED, PINNED), wave))
            take["index"], take.mien_shoot.start = index, 1 + 100 * index
        self.remember()

    head = property(lambda self: next(each for each in bpy.data.objects if "is_head" in each))
    work = property(lambda self: self.state.works[self.state.chosen])
    start = property(lambda self: self.take(self.state.chosen).mien_take.start)

    def take(self, index):
        return next(each for each in shoot.every(bpy.context.scene) if each["index"] == index)

    def curves(self):
        keys = self.head.data.shape_keys
        return {
            each.data_path.split('"')[1]: each for each in versions.curves(keys.animation_data.action, keys)
        }

    def playing(self):
        """The takes whose work should play now."""
        if self.work.is_line:
            return [index for index, work in enumerate(self.state.works) if work.is_line]
        return [self.state.chosen] * self.work.made

    def remember(self):
        bpy.ops.ed.undo_push(message="Step")
        self.history.append(copy.deepcopy(self.state))

    def rescale(self):
        """The results that play have the character's gains now, and their keys are scaled to match."""
        for work in (self.state.works[index] for index in self.playing()):
            for shape, frame in work.keys:
                work.keys[shape, frame] *= self.state.gains[shape] / work.gains[shape]
            work.gains = dict(self.state.gains)

    def choose(self):
        self.state.chosen = self.random.randrange(3)
        bpy.context.scene.mien.take = self.take(self.state.chosen)
        if not self.work.made:
            self.retarget()

    def retarget(self):
        ops.retarget()
        self.work.made = True
        self.rescale()

    def add_line(self):
        if self.work.made and not self.work.is_line:
            self.retarget()
        ops.add_line()
        self.work.made = self.work.is_line = True
        self.work.keys = {
            place: value for place, value in self.work.keys.items() if place[0] not in self.work.muted
        }
        self.work.muted = set()
        self.rescale()

    def move(self):
        self.take(self.state.chosen).mien_shoot.start = self.random.randrange(1, 250)  # perhaps over another
        self.take(self.state.chosen).mien_shoot.start = (
            1 + 100 * self.state.chosen + self.random.randrange(50)
        )

    def gain(self):
        if self.work.made:
            shape = self.random.choice(KEYED)
            self.state.gains[shape] = self.random.choice([0.5, 0.75, 1.0])
            self.head.mien_character.shapes[self.state.names[shape]].gain = self.state.gains[shape]
            self.rescale()

    def key(self):
        if self.work.made:
            shape, frame, value = (
                self.random.choice(KEYED),
                self.random.randrange(LENGTH),
                self.random.uniform(0.35, 0.5),
            )
            self.curves()[self.state.names[shape]].keyframe_points.insert(self.start + frame, value)
            self.work.keys[shape, frame] = value

    def mute(self):
        if self.work.made and not self.work.is_line:
            shape = self.random.choice(KEYED)
            self.curves()[self.state.names[shape]].mute = shape not in self.work.muted
            self.work.muted ^= {shape}

    def pin(self):
        frame = self.random.randrange(2, LENGTH - 2)
        if self.work.made and frame not in self.work.pins:
            bpy.context.scene.frame_set(self.start + frame)
            ops.touch_up(vertex=self.brow, offset=(0, 0, 0.001))
            self.work.pins.add(frame)

    def direct(self):
        if self.work.made:
            ops.add_expression(name="browDownLeft", start=self.start, end=self.start + 9, amount=0.2)

    def key_body(self):
        frame, place = self.random.randrange(1, 300), self.random.uniform(-1, 1)
        self.head.location.x = place
        self.head.keyframe_insert("location", index=0, frame=frame)
        self.state.body[frame] = place

    def rename(self):
        self.count += 1
        shape, blocks = self.random.choice(KEYED), self.head.data.shape_keys.key_blocks
        block = blocks[self.state.names[shape]]
        chosen = self.random.choice(
            [self.head, self.take(self.state.chosen), lookup.playing(self.head) or self.head, block]
        )
        chosen.name = f"{shape}.{self.count:03}" if chosen == block else f"Name {self.count}"
        self.state.names[shape] = block.name

    def add_shape(self):
        self.head.shape_key_add(name="Sculpt", from_mix=False).value = 0

    def back_up(self):
        if action := lookup.playing(self.head):
            self.head.data.shape_keys.animation_data.action = action.copy()
            action.use_fake_user = True

    def undo(self):
        if len(self.history) > 1:
            bpy.ops.ed.undo()
            self.history.pop()
            self.state = self.history.pop()

    def reopen(self):
        reopen(self.folder)
        self.history.clear()

    def check(self):
        scene, action = bpy.context.scene, lookup.playing(self.head)
        blocks = self.head.data.shape_keys.key_blocks
        for frame, place in self.state.body.items():
            scene.frame_set(frame)
            assert self.head.location.x == pytest.approx(place, abs=1e-5)
        pins = []
        for index in self.playing():
            work, start = self.state.works[index], self.take(index).mien_take.start
            pins += [start + frame for frame in work.pins]
            for (shape, frame), value in work.keys.items():
                scene.frame_set(start + frame)
                if shape not in work.muted:
                    assert blocks[self.state.names[shape]].value == pytest.approx(value, abs=2e-3), (
                        index,
                        shape,
                        frame,
                    )
            muted = {shape for shape in KEYED if self.curves()[self.state.names[shape]].mute}
            assert muted == work.muted
        assert sorted(pins) == sorted(
            each.frame for each in (action.mien_touch.pins if self.playing() else ())
        )


MOVES = [
    *["key"] * 4,
    *["choose", "retarget", "move", "gain", "pin", "rename"] * 2,
    *["add_line", "mute", "direct", "key_body", "add_shape", "back_up", "undo", "reopen"],
]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_work_changes_unasked(seed, tmp_path):
    artist, done = RandomArtist(seed, tmp_path), []
    for _ in range(STEPS):
        done.append(artist.random.choice(MOVES))
        try:
            getattr(artist, done[-1])()
            artist.remember()
            artist.check()
        except Exception as error:
            error.add_note(f"after {' '.join(done)}")
            raise
