"""In Blender"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import mien

from .blenders import in_a_new_blender, peak_megabytes, printed_by, started_blender
from .measure import PUBLIC_DATA, Figure, seconds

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
    yield Figure("Enabling the add-on, ms", 1000 * enabling, at_most=50)
    (ratio,) = in_a_new_blender(keyframes)
    yield Figure(
        "Keyframes, 52 shapes by 2,000 frames: times faster than `keyframe_insert`", ratio, at_least=100
    )
    if PUBLIC_DATA.exists():
        duration, megabytes = min(in_a_new_blender(retarget) for _ in range(2))
        what = "Click to keyframes, two simulated minutes of 60 markers on the ICT head"
        yield Figure(f"{what}: times faster than it plays", _TAKE_SECONDS / duration, at_least=30)
        yield Figure("The same: MB above Blender's own", megabytes, at_most=500)


def keyframes() -> list[float]:
    from mien_blender import scene

    bpy = started_blender()
    head, values = bpy.data.objects["Cube"], np.random.default_rng(0).random((_FRAMES, _SHAPES))
    blocks = [head.shape_key_add() for _ in range(_SHAPES + 1)][1:]
    weights = mien.WeightTake(tuple(block.name for block in blocks), values, rate=24)

    def one_by_one() -> None:
        for frame, row in enumerate(values.tolist()):
            for block, value in zip(blocks, row, strict=True):
                block.value = value
                block.keyframe_insert("value", frame=frame + 1)

    plain = seconds(one_by_one, repeats=1)
    return [plain / seconds(lambda: scene.keyframes.write(bpy.context, head, weights, "Bulk", 1))]


def retarget() -> list[float]:
    """As a click does it: in a child process, whose start and whole memory count."""
    from mien_blender import scene
    from mien_blender.retarget import delivery, request

    bpy = started_blender()
    bpy.ops.wm.open_mainfile(filepath=str(PUBLIC_DATA / "rigs/ict.blend"))
    context, head = bpy.context, bpy.data.objects["Head"]
    own = peak_megabytes()
    take = mien.read_take(PUBLIC_DATA / "cases/learn/train0.c3d")
    assert isinstance(take, mien.MarkerTake) and len(take.names) == 60
    there_and_back = np.concatenate([take.points, take.points[::-1]])[: int(_TAKE_SECONDS * take.rate)]
    holder = scene.takes.add(context, replace(take, points=there_and_back), "Long")

    start = time.perf_counter()
    face = scene.faces.read(context, head)
    job = scene.jobs.start("Retarget", request.work(context, holder, head, face))
    child = 0.0
    while not job.done:
        child = max(child, peak_megabytes(job.process.pid))
        time.sleep(0.02)
    delivery.deliver(context, holder, head, face, job.result(), 1)
    duration = time.perf_counter() - start
    scene.jobs.stop()
    return [duration, peak_megabytes() - own + child]
