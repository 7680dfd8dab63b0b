"""Results in a large file, on the Ready Player Me avatar, with simulated takes. Times are processor time."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mien
from mien.face.names.vocabulary import ARKIT_NAMES

from .blenders import in_a_new_blender, started_blender
from .data import PUBLIC_DATA
from .measure import Figure, processor_seconds
from .sidebar import draw_sidebar

_AVATAR = PUBLIC_DATA / "characters/ready_player_me.blend"
_CORNER = 712  # a vertex of its mouth
_RATE = 30
_MB_IN_1_1 = 1119  # of `long_results`
_STEPS = ("Retarget", "choosing a take", "a gain", "Start", "a pin")


def figures() -> Iterator[Figure]:
    if not _AVATAR.exists():
        return
    ratio, drawing = in_a_new_blender(playing)
    yield Figure("A frame change, over its time with Mien disabled", ratio, at_most=1.5)
    yield Figure("Drawing every panel, ms", 1000 * drawing, at_most=10)
    *ratios, assigning, evaluating = in_a_new_blender(among_objects)
    yield Figure("With 5,000 other objects, Blender's own time to play another action, ms", assigning)
    yield Figure("The same, to show a new value, ms", evaluating)
    for step, ratio in zip(_STEPS, ratios, strict=True):
        yield Figure(f"A step there, over its time without them plus Blender's own: {step}", ratio, at_most=2)
    shoot = ("Retarget All", "a second Retarget All", "the take menu", "the sidebar", *_STEPS)
    for step, ratio in zip(shoot, in_a_new_blender(among_takes), strict=True):
        yield Figure(f"With 200 takes, over its time with 20: {step}", ratio, at_most=12)
    (megabytes,) = in_a_new_blender(long_results)
    yield Figure(
        "Two pinned results of 30 minutes, uncompressed .blend, MB", megabytes, at_most=_MB_IN_1_1 / 2
    )
    for kind in ("speech", "every shape"):
        moving, strength = in_a_new_blender(many_lines, kind)
        what = f"100 lines of {kind} over ten minutes"
        yield Figure(f"{what}: moving one shows after, ms", 1000 * moving, at_most=100)
        yield Figure("The same: changing one's strength shows after, ms", 1000 * strength, at_most=100)


def playing() -> list[float]:
    import mien_blender

    bpy = _with_avatar()
    _add_take(bpy, 10)
    bpy.ops.mien.retarget()
    _pin(bpy, 30)
    scene = bpy.context.scene

    def play() -> None:
        for frame in range(1, 101):
            scene.frame_set(frame)

    drawing = _least(draw_sidebar, 9)
    enabled = _least(play)
    mien_blender.unregister()
    return [enabled / _least(play), drawing]


def among_objects() -> list[float]:
    """Return each step's ratio; then Blender's own milliseconds, for a new action and for a new value."""
    bpy = _with_avatar()
    takes = [_add_take(bpy, 10, seed) for seed in range(2)]
    bpy.ops.mien.retarget_all()
    few = _steps(bpy, takes)
    mesh = bpy.data.meshes.new("Prop")
    for _ in range(5000):
        prop = bpy.data.objects.new("Prop", mesh)
        bpy.context.scene.collection.objects.link(prop)
    many = _steps(bpy, takes)

    def assign() -> None:
        prop.animation_data_create().action = bpy.data.actions.new("Other")
        bpy.context.view_layer.update()

    def evaluate() -> None:
        bpy.context.object.data.shape_keys.key_blocks["jawOpen"].value += 0.01
        bpy.context.view_layer.update()

    blenders = np.array([_least(assign), _least(evaluate)])
    return [*(many / (few + blenders[[0, 0, 1, 1, 1]])), *(1000 * blenders)]


def among_takes() -> list[float]:
    from mien_blender import hooks

    times = []
    for count in (20, 200):
        bpy = _with_avatar()
        takes = [_add_take(bpy, 1, seed) for seed in range(count)]
        batches = [processor_seconds(bpy.ops.mien.retarget_all) for _ in range(2)]
        menu = _least(lambda: [hooks.take_offered(each) for each in takes])  # noqa: B023
        times.append([*batches, menu, _least(draw_sidebar), *_steps(bpy, takes)])
    return list(np.divide(times[1], times[0]))


def long_results() -> list[float]:
    """Measure a file of long results. Each take is a real one of Live Link Face, repeated."""
    from mien_blender.take import takes

    bpy = _with_avatar()
    for name in ("S07-001", "S88-001"):
        real = mien.read_take(PUBLIC_DATA / f"livelink/{name}.csv")
        assert isinstance(real, mien.WeightTake)
        rows = np.arange(round(1800 * real.rate)) % real.frames
        rotations = {part: turn[rows] for part, turn in real.rotations.items()}
        takes.add(
            bpy.context, mien.WeightTake(real.names, real.values[rows], rotations, rate=real.rate), name
        )
        bpy.ops.mien.retarget()
        _pin(bpy, 30)
    with tempfile.TemporaryDirectory() as folder:
        bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/long.blend", compress=False)
        return [Path(folder, "long.blend").stat().st_size / 1e6]


def many_lines(kind: str) -> list[float]:
    from mien_blender.result import lookup
    from mien_blender.take.takes import add

    voice = mien.read_take(PUBLIC_DATA / "cases/lines/bbaf2n.wav")
    bpy = _with_avatar()
    scene = bpy.context.scene
    scene.frame_end = 600 * _RATE
    takes = []
    for index in range(100):
        takes.append(
            add(bpy.context, voice, f"line {index}") if kind == "speech" else _add_take(bpy, 4, index)
        )
        takes[-1].mien_shoot.start = 1 + 6 * _RATE * index
        bpy.ops.mien.add_line()
    line = lookup.playing(bpy.context.object).mien_result.lines[50]

    def move() -> None:
        takes[50].mien_shoot.start += 1
        bpy.context.view_layer.update()

    def strengthen() -> None:
        line.mouth_strength += 0.1
        bpy.context.view_layer.update()

    return [_least(move, 5), _least(strengthen, 5)]


def _with_avatar() -> Any:
    import bpy

    if not hasattr(bpy.types.Scene, "mien"):
        started_blender()
    bpy.ops.wm.open_mainfile(filepath=str(_AVATAR))
    bpy.context.scene.render.fps = _RATE
    bpy.context.view_layer.objects.active = bpy.data.objects["Wolf3D_Head"]
    return bpy


def _add_take(bpy: Any, seconds: int, seed: int = 0) -> Any:
    """Add a take in which every shape and the head keep moving."""
    from mien_blender.take import takes

    rng = np.random.default_rng(seed)
    waves = np.sin(np.outer(np.arange(seconds * _RATE), rng.uniform(0.05, 0.3, len(ARKIT_NAMES))))
    take = mien.WeightTake(ARKIT_NAMES, 0.2 * waves**2, {"head": 0.1 * waves[:, :3]}, rate=_RATE)
    return takes.add(bpy.context, take, f"take {seed}")


def _pin(bpy: Any, frame: int) -> None:
    bpy.context.scene.frame_set(frame)
    bpy.ops.mien.touch_up(vertex=_CORNER, offset=(0.001, 0, 0.001))


def _steps(bpy: Any, takes: list[Any]) -> list[float]:
    """Return the time of each of `_STEPS`, until the scene shows it."""
    settings = bpy.context.scene.mien
    jaw = bpy.context.object.mien_character.shapes["jawOpen"]

    def scale() -> None:
        jaw.gain += 0.01

    def choose() -> None:
        settings.take = takes[settings.take == takes[0]]

    def move() -> None:
        settings.take.mien_shoot.start += 1

    def shown(step: Callable[[], object]) -> float:
        return _least(lambda: (step(), bpy.context.view_layer.update()))

    def pin() -> None:
        bpy.ops.mien.touch_up(vertex=_CORNER, offset=(0.001, 0, 0.001))

    times = list(map(shown, (bpy.ops.mien.retarget, choose, scale, move, pin)))
    bpy.ops.mien.clear_pins()
    return times


def _least(work: Callable[[], object], repeats: int = 3) -> float:
    return min(processor_seconds(work) for _ in range(repeats))
