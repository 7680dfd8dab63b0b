"""Measuring in a Blender of its own, so that imports and memory count as on a first click."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def in_a_new_blender(measure: Callable[..., list[float]], *arguments: str) -> list[float]:
    start = f"import os, sys; from {measure.__module__} import {measure.__name__} as run;"
    return printed_by(f"{start} print('=', *run(*sys.argv[1:]), flush=True); os._exit(0)", *arguments)


def printed_by(script: str, *arguments: str) -> list[float]:
    """Run the script, and return the numbers after its last `=`."""
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
    return [float(word) for word in done.stdout.rpartition("=")[2].split()]


def started_blender() -> Any:
    import bpy

    import mien_blender

    mien_blender.register()
    return bpy


def click_retarget(bpy: Any, head: Any) -> float:
    """Retarget as a click in a window does it. Returns the most MB held together with a background job."""
    from mien_blender import jobs

    if "mien_blender.retarget.delivery" not in sys.modules:
        jobs.warm_up()
    from mien_blender.retarget.delivery import Delivery
    from mien_blender.take import shoot
    from mien_blender.transaction import rollback

    context = bpy.context
    child = 0.0
    delivery = Delivery(context, [shoot.active(context)])
    asked = delivery.request
    work = asked.work()
    if not asked.brief:
        job = jobs.start("Retarget", work)
        while not job.done:
            child = max(child, present_megabytes() + peak_megabytes(job.process.pid))
            time.sleep(0.02)
        work = job.result
    outcomes = work()
    jobs.stop()
    with rollback.on_failure(context):
        delivery.one(context, outcomes)
        context.scene.frame_set(20)
    return child


def peak_megabytes(process: int | str = "self") -> float:
    """Return the most that a process has held. `getrusage` would add the parent that forked it."""
    return _megabytes(process, "VmHWM:")


def present_megabytes() -> float:
    return _megabytes("self", "VmRSS:")


def _megabytes(process: int | str, entry: str) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return float(status.partition(entry)[2].partition("kB")[0] or 0) / 1024
