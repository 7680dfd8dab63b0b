"""In Blender: enabling, keyframes, a click on Retarget, and the sliders."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import mien
from mien_samples import sample_path
from mien_samples.takes.acting import with_emotion

from .blenders import click_retarget, in_a_new_blender, peak_megabytes, printed_by, started_blender
from .data import PUBLIC_DATA
from .measure import Figure, seconds
from .simulated import examples_of

_SHAPES, _FRAMES = 52, 2000
_TAKE_SECONDS = 120
# A script, since this module has imported Mien already, which would flatter the figure.
_ENABLE = (
    "import gc, os, time, bpy; gc.collect();"  # Blender's own start leaves a full collection due
    "start = time.perf_counter(); import mien_blender; mien_blender.register();"
    "print('=', time.perf_counter() - start, flush=True); os._exit(0)"
)


def figures() -> Iterator[Figure]:
    (enabling,) = min(printed_by(_ENABLE) for _ in range(3))
    yield Figure("Enabling the add-on, ms", 1000 * enabling, at_most=80)
    (ratio,) = in_a_new_blender(bulk_keying)
    yield Figure(
        "Keyframes, 52 shapes by 2,000 frames: times faster than `keyframe_insert`", ratio, at_least=100
    )
    what = "Two simulated minutes of " + (
        "60 markers at 30 Hz on the ICT head" if PUBLIC_DATA.exists() else "sample markers"
    )
    first, again, megabytes, gain, style, smoothing, pinned = in_a_new_blender(retarget)
    yield Figure(
        f"{what}: first click to keyframes, times faster than it plays", _TAKE_SECONDS / first, at_least=60
    )
    yield Figure("The same: MB above Blender's own", megabytes, at_most=500)
    yield Figure(
        "The same with the actor known, times faster than it plays", _TAKE_SECONDS / again, at_least=350
    )
    yield Figure("The same: a change of gain shows after, ms", 1000 * gain, at_most=50)
    yield Figure("The same: a change of style shows after, ms", 1000 * style, at_most=50)
    yield Figure("The same: a change of smoothing shows after, ms", 1000 * smoothing, at_most=500)
    yield Figure("The same: a change of gain beneath a pin shows after, ms", 1000 * pinned)


def bulk_keying() -> list[float]:
    from mien_blender.result import editing
    from mien_blender.rig.characters import Character

    bpy = started_blender()
    head = bpy.data.objects["Cube"]
    values = np.random.default_rng(0).random((_FRAMES, _SHAPES))
    blocks = [head.shape_key_add() for _ in range(_SHAPES + 1)][1:]
    weights = mien.WeightTake(tuple(block.name for block in blocks), values, rate=24)

    def one_by_one() -> None:
        for frame, row in enumerate(values.tolist()):
            for block, value in zip(blocks, row, strict=True):
                block.value = value
                block.keyframe_insert("value", frame=frame + 1)

    plain = seconds(one_by_one, repeats=1)
    return [plain / seconds(lambda: editing.play_weights(Character(bpy.context, head), weights, "Bulk", 1))]


def retarget() -> list[float]:
    """Time Retarget, with its job's start and memory; and the sliders, with the frame's evaluation."""
    from mien_blender.model import keeping
    from mien_blender.rig import geometry
    from mien_blender.take import takes

    bpy = started_blender()
    if PUBLIC_DATA.exists():
        bpy.ops.wm.open_mainfile(filepath=str(PUBLIC_DATA / "rigs/ict.blend"))
        bpy.context.view_layer.objects.active = bpy.data.objects["Head"]
        take = mien.read_take(PUBLIC_DATA / "cases/learn/train0.c3d")
    else:
        bpy.ops.mien.load_sample()
        bpy.ops.mien.remove_take()
        take = examples_of(0, 1, _TAKE_SECONDS / 2)[0].source
    context = bpy.context
    own = peak_megabytes()
    head = context.view_layer.objects.active
    assert isinstance(take, mien.MarkerTake)
    there_and_back = np.concatenate([take.points, take.points[::-1]])[: int(_TAKE_SECONDS * take.rate)]
    takes.add(context, replace(take, points=there_and_back), "Long")

    start = time.perf_counter()
    child = click_retarget(bpy, head)
    first = time.perf_counter() - start
    megabytes = max(peak_megabytes(), child) - own
    again = seconds(lambda: click_retarget(bpy, head))

    def slider(owner: object, name: str) -> float:
        def drag() -> None:
            setattr(owner, name, getattr(owner, name) + 0.1)
            context.view_layer.update()

        return seconds(drag, 4)

    gain = slider(head.mien_character.shapes["jawOpen"], "gain")
    smoothing = slider(head.mien_character, "smoothing")
    neutral = mien.read_take(sample_path("style_neutral.csv"))
    assert isinstance(neutral, mien.WeightTake)
    examples = [mien.Example(neutral, with_emotion(neutral, name), name) for name in ("happy", "angry")]
    keeping.load(context, mien.train_model(examples, "style"))
    click_retarget(bpy, head)
    style = slider(context.scene.mien_model.styles["angry"], "amount")
    shut, opened = (
        geometry.triples(head.data.shape_keys.key_blocks[key].points, "co") for key in (0, "jawOpen")
    )
    bpy.ops.mien.touch_up(vertex=int((opened - shut)[:, 2].argmin()), offset=(0, 0, -0.003))
    pinned = slider(head.mien_character.shapes["jawOpen"], "gain")
    return [first, again, megabytes, gain, style, smoothing, pinned]
