"""Touch-up: one update of a drag in Blender, with 20 pins, all within its reach; and what many pins cost.

An update is the solve and the write, without drawing. The markers are simulated, on the sample head. The
avatar plays a real take of a minute, with its pins spread through that. Times are the processor's.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from scipy.linalg import solve

import mien_blender
from mien import MarkerTake, Pin, WeightTake, read_rig, touch_up
from mien.arrays import Array
from mien.touchup.markers import MarkerFace
from mien.touchup.published import STIFFNESS, PaperBasis
from mien.touchup.targets import targets_of
from mien_blender.result import editing, effectors
from mien_blender.result.pin_properties import quietly
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from mien_blender.take import takes
from mien_blender.touchup import session
from mien_blender.touchup.drag import Drag
from mien_samples import sample_path

from . import data
from .data import PUBLIC_DATA
from .measure import Figure, processor_seconds, seconds
from .occlusion import clean_takes

context: Any = bpy.context
operators: Any = bpy.ops

RATE, FRAMES, MARKERS, PINS = 60, 1000, 315, 20
FRAME_MS = 1000 / 60
_UPDATE_MS = 3
_AVATAR = PUBLIC_DATA / "characters/ready_player_me.blend"
_MOMENT = 500
_PINNED_FRAMES = [_MOMENT + step for step in range(-PINS, PINS + 1, 2) if step]
_UPDATES, _PULL = 60, 0.01
_FEATURES = ("mouthSmile_R", "mouthLowerDown_L", "mouthUpperUp_R", "browInnerUp_L", "cheekPuff_L")
_EXPRESSIONS = ("mouthSmileRight", "browInnerUp", "mouthLowerDownLeft", "mouthFrownRight", "jawOpen")


def figures() -> Iterator[Figure]:
    mien_blender.register()
    try:
        full = _full_system_ms(_simulated(FRAMES))
        yield Figure("ms to solve the paper's full system, 180 cosines by 23 modes", full)
        yield from _rows(f"{MARKERS} markers", _marker_drag, full, FRAME_MS)
        if (PUBLIC_DATA / "rigs/ict.blend").exists():
            yield from _rows("the ICT head", _mesh_drag, full, _UPDATE_MS)
            yield Figure("ms an update, on sliders that drive shapes", _on_controls(), at_most=_UPDATE_MS)
            yield from _many_pins()
    finally:
        mien_blender.unregister()
    yield from _chin_pulls()


def _rows(
    what: str, set_up: Callable[[int], tuple[Any, effectors.Effector]], full: float, most: float
) -> Iterator[Figure]:
    owner, effector = set_up(FRAMES)
    yield Figure(f"ms from press to drag, {what}", 1000 * seconds(lambda: Drag(context, owner, effector)))
    short = _update_ms(owner, effector, _PULL)
    yield Figure(f"ms an update, {what} by 1,000 frames", short, at_most=most)
    far = _update_ms(owner, effector, 10 * _PULL)
    yield Figure(f"ms an update, pulling 10 cm, {what}", far, at_most=FRAME_MS)
    yield Figure(f"Times faster than the full system, {what}", full / short, at_least=100)
    longer = _update_ms(*set_up(10 * FRAMES), _PULL)
    yield Figure(f"Cost on ten times the frames, {what}", longer / short, at_most=2)


def _update_ms(owner: Any, effector: effectors.Effector, pull: float) -> float:
    """Return the mean over an arc that ends `pull` metres away, each step at its best of five drags."""
    shares = np.linspace(0, 1, _UPDATES)
    offsets = [Vector(pull * share * np.array([np.cos(share), 0, np.sin(share)])) for share in shares]
    times = []
    for _ in range(5):
        drag = Drag(context, owner, effector)
        sight = None if effector.marker else Vector((0, 1, 0))
        drag.update(offsets[0], sight)
        times.append([processor_seconds(partial(drag.update, each, sight, quick=True)) for each in offsets])
        drag.cancel()
    return 1000 * float(np.min(times, axis=0).mean())


def _acting(frames: int) -> WeightTake:
    take = data.weights(sample_path("range.csv"))
    return replace(take, values=take.values[np.arange(frames) % take.frames], rate=RATE, rotations={})


def _simulated(frames: int) -> MarkerTake:
    rig = read_rig(sample_path("human.npz"))
    rng = np.random.default_rng(0)
    moving = np.flatnonzero(np.abs(rig.deltas).max((0, 2)) > 1e-3)
    chosen = rng.choice(moving, MARKERS, replace=False)
    points = rig.neutral[chosen] + np.tensordot(_acting(frames).columns(rig.names), rig.deltas[:, chosen], 1)
    names = tuple(f"M{index}" for index in range(MARKERS))
    return MarkerTake(names, points + rng.normal(0, 1e-4, points.shape), rate=RATE)


def _marker_drag(frames: int) -> tuple[Any, effectors.Effector]:
    bpy.ops.wm.read_homefile(use_empty=True)
    context.scene.render.fps = RATE
    take_object = takes.add(context, _simulated(frames), "take")
    return _pinned(
        take_object, [effectors.Effector(f"M{index}") for index in range(PINS)]
    ), effectors.Effector(f"M{PINS}")


def _mesh_drag(frames: int) -> tuple[Any, effectors.Effector]:
    bpy.ops.wm.read_homefile(use_empty=True)
    libraries: Any = bpy.data.libraries
    with libraries.load(str(PUBLIC_DATA / "rigs/ict.blend")) as (there, here):
        here.objects = there.objects
    for part in here.objects:
        context.scene.collection.objects.link(part)
    context.scene.render.fps = RATE
    head = context.view_layer.objects.active = context.scene.objects["Head"]
    rig = faces.read(Character(context, head)).rig
    acting = _acting(frames)
    names = tuple(name.replace("_L", "Left").replace("_R", "Right") for name in rig.names)
    editing.play_weights(
        Character(context, head), WeightTake(rig.names, acting.columns(names), rate=RATE), "act", 1
    )
    skin = rig.deltas[:, : len(head.data.vertices)]

    def tip(shape: str) -> effectors.Effector:
        return effectors.Effector(vertex=int(np.linalg.norm(skin[rig.names.index(shape)], axis=1).argmax()))

    return _pinned(head, [tip(_FEATURES[index % len(_FEATURES)]) for index in range(PINS)]), tip(
        "mouthSmile_L"
    )


def _on_controls() -> float:
    """Return the ms of an update on a face of sliders, with the same pins as on shape keys."""
    bpy.ops.wm.open_mainfile(filepath=str(PUBLIC_DATA / "characters/sliders.blend"))
    head = _performing("Head")
    tips = _tips(head, _EXPRESSIONS)
    places = [tips[index % len(tips)][0] for index in range(PINS)]
    return _update_ms(_pinned(head, places), _tips(head, ["mouthSmileLeft"])[0][0], _PULL)


def _many_pins() -> Iterator[Figure]:
    bpy.ops.wm.open_mainfile(filepath=str(_AVATAR))
    head = _performing("Wolf3D_Head")
    tips = _tips(head, _EXPRESSIONS)
    jaw = head.mien_character.shapes["jawOpen"]

    def pin(index: int) -> float:
        effector, move = tips[index % len(tips)]
        context.scene.frame_set(20 + 97 * index % 1900)
        return processor_seconds(lambda: operators.mien.touch_up(vertex=effector.vertex, offset=move / 4))

    def gain_ms() -> float:
        return 1000 * min(processor_seconds(lambda: setattr(jaw, "gain", jaw.gain + 0.02)) for _ in range(7))

    yield Figure("ms to show a gain on the avatar, with no pins", gain_ms())
    early = [pin(index) for index in range(PINS)]
    context.scene.frame_set(20)
    window = context.window_manager.windows[0]
    area = next(each for each in window.screen.areas if each.type == "VIEW_3D")
    sidebar = next(each for each in area.regions if each.type == "UI")
    with context.temp_override(window=window, area=area, region=sidebar):
        shown = gain_ms()
    yield Figure("The same under 20 pins, from the sidebar, stopped on one of them", shown, at_most=50)
    yield Figure("The same with all 20 solved, as when the slider rests or a script sets it", gain_ms())
    late = [pin(index) for index in range(PINS, 10 * PINS)]
    yield Figure("Cost of the 200th pin, over that of the 20th", sum(late[-5:]) / sum(early[-5:]), at_most=2)


def _performing(name: str) -> Any:
    """Return the head of this name, playing a real take."""
    context.scene.render.fps = 30
    operators.mien.import_take(filepath=str(PUBLIC_DATA / "livelink/S07-001.csv"))
    head = context.view_layer.objects.active = context.scene.objects[name]
    operators.mien.retarget()
    return head


def _tips(head: Any, shapes: Sequence[str]) -> list[tuple[effectors.Effector, Vector]]:
    """Return the vertex that each shape key moves most, and its move in the world."""
    blocks = head.data.shape_keys.key_blocks
    found = []
    for shape in shapes:
        moves = [a.co - b.co for a, b in zip(blocks[shape].points, blocks[0].points, strict=True)]
        vertex = int(np.argmax([move.length for move in moves]))
        found.append((effectors.Effector(vertex=vertex), head.matrix_world.to_3x3() @ moves[vertex]))
    return found


def _pinned(owner: Any, places: list[effectors.Effector]) -> Any:
    subject, _ = session.subject_of(context, owner, places[0])
    rng = np.random.default_rng(1)
    touch = subject.begin()
    with quietly():
        for effector, frame in zip(places, _PINNED_FRAMES, strict=True):
            pin = touch.pins.add()
            pin.marker = effector.marker
            pin.vertex = effector.vertex
            pin.frame = frame
            pin.move = rng.normal(0, 1e-3, 3)
    subject.solve(only_last=False)
    context.scene.frame_set(_MOMENT)
    return subject.owner


def _full_system_ms(take: MarkerTake) -> float:
    """Time section 4.3's normal equations in all the coefficients, at the sizes of the paper's figure 6."""
    face = MarkerFace(take)
    pins = [Pin(f"M{index}", frame / RATE, (0, 0, 1e-3)) for index, frame in enumerate(_PINNED_FRAMES)]
    basis = PaperBasis(face)
    cosines, shapes, wanted, weights = basis.constraints([t for pin in pins for t in targets_of(face, pin)])

    def change() -> Array:
        rows = np.einsum("ri,rj->rij", cosines, shapes).reshape(len(wanted), -1)
        weighted = STIFFNESS * rows.T * weights
        system = weighted @ rows
        system[np.diag_indices_from(system)] += 1 / basis.freedom.ravel()
        coefficients = solve(system, weighted @ wanted, assume_a="pos", overwrite_a=True, check_finite=False)
        return basis.change(coefficients.reshape(basis.freedom.shape))

    return 1000 * seconds(change, repeats=2)


def _chin_pulls() -> Iterator[Figure]:
    """Pull the chin down 6 mm at 5 s on each of three takes, and give the worst of them."""
    takes = clean_takes().values()
    watched = ("Mouth_Down", "ForeHead_M") if PUBLIC_DATA.exists() else ("LowerLip", "Forehead")
    for method in ("local", "paper"):
        rows = []
        for take in takes:
            change = touch_up(take, [Pin("Chin", 5, (0, -0.006, 0))], method=method).points - take.points
            moved = 1000 * np.linalg.norm(change[round(5 * take.rate)], axis=1)
            rows.append([*(moved[take.index(name)] for name in watched), moved.max()])
        lip, forehead, farthest = np.transpose(rows)
        yield Figure(f"mm that the lower lip follows a 6 mm pull on the chin, {method}", lip.min())
        yield Figure(f"mm that the forehead follows it, {method}", forehead.max())
        yield Figure(f"mm that any marker moves, {method}", farthest.max())
