"""In Blender"""

import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import mien

from .measure import PUBLIC_DATA, Figure, seconds

_SHAPES, _FRAMES = 52, 2000
_TAKE_SECONDS = 120


def figures() -> Iterator[Figure]:
    """Each in a Blender of its own, so that imports and memory count as on a first click."""
    (enabling,) = min(_in_a_new_blender("enable") for _ in range(3))
    yield Figure("Enabling the add-on, ms", 1000 * enabling, at_most=50)
    (ratio,) = _in_a_new_blender("keyframes")
    yield Figure(
        "Keyframes, 52 shapes by 2,000 frames: times faster than `keyframe_insert`", ratio, at_least=100
    )
    if PUBLIC_DATA.exists():
        duration, megabytes = min(_in_a_new_blender("retarget") for _ in range(2))
        what = "Click to keyframes, two simulated minutes of 60 markers on the ICT head"
        yield Figure(f"{what}: times faster than it plays", _TAKE_SECONDS / duration, at_least=30)
        yield Figure("The same: MB above Blender's own", megabytes, at_most=500)


def _in_a_new_blender(name: str) -> list[float]:
    script = f"import os; from {__name__} import {name} as run; print('=', *run(), flush=True); os._exit(0)"
    if name == "enable":  # this module has imported Mien already, which would flatter the figure
        script = (
            "import gc, os, time, bpy; gc.collect();"  # Blender's own start leaves a full collection due
            "start = time.perf_counter(); import mien_blender; mien_blender.register();"
            "print('=', time.perf_counter() - start, flush=True); os._exit(0)"
        )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, timeout=300
    )
    return [float(word) for word in done.stdout.rpartition("=")[2].split()]


def _blender() -> Any:
    import bpy

    import mien_blender

    mien_blender.register()
    return bpy


def keyframes() -> list[float]:
    from mien_blender import scene

    bpy = _blender()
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

    bpy = _blender()
    bpy.ops.wm.open_mainfile(filepath=str(PUBLIC_DATA / "rigs/ict.blend"))
    context, head = bpy.context, bpy.data.objects["Head"]
    own = _peak_megabytes()
    take = mien.read_take(PUBLIC_DATA / "cases/learn/train0.c3d")
    assert isinstance(take, mien.MarkerTake) and len(take.names) == 60
    there_and_back = np.concatenate([take.points, take.points[::-1]])[: int(_TAKE_SECONDS * take.rate)]
    holder = scene.takes.add(context, replace(take, points=there_and_back), "Long")

    start = time.perf_counter()
    face = scene.faces.read(context, head)
    job = scene.jobs.start("Retarget", request.work(context, holder, head, face))
    child = 0.0
    while not job.done:
        child = max(child, _child_megabytes(job))
        time.sleep(0.02)
    delivery.deliver(context, holder, head, face, job.result(), 1)
    duration = time.perf_counter() - start
    scene.jobs.stop()
    return [duration, _peak_megabytes() - own + child]


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _child_megabytes(job: Any) -> float:
    """`getrusage` would charge a child with the size of the parent that forked it."""
    status = Path(f"/proc/{job.process.pid}/status").read_text()
    return float(status.partition("VmHWM:")[2].partition("kB")[0] or 0) / 1024
