"""Live, from simulated phones on loopback."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from mien.live.journal import read_journal
from mien.live.listener import Listener

from . import senders
from .data import PUBLIC_DATA
from .measure import Figure
from .senders import LOOPBACK, LoopbackPhone

_FRAME = 1000 / 60  # ms
_IDLE = 0.005  # seconds, for which Blender sleeps when it has no event
_SHOWN, _FLOOD = 300, 6000  # frames


def figures() -> Iterator[Figure]:
    script = (
        f"import os; from {__name__} import in_blender as run; print('=', *run(), flush=True); os._exit(0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    usual, slow, work, plain, lost = map(float, done.stdout.rpartition("=")[2].split())
    head = "ICT" if PUBLIC_DATA.exists() else "sample"
    yield Figure(
        f"From a packet's arrival to the posed {head} head, before drawing: median ms", usual, at_most=_FRAME
    )
    yield Figure("The same: ms that 95% of the frames keep within", slow)
    yield Figure(
        "The same: ms of processor time a frame, in Blender's main thread and the listener",
        work,
        at_most=_FRAME,
    )
    yield Figure("That time, over that of setting the keys and updating alone", work / plain)
    yield Figure("Frames lost from a recording while Blender is stalled for a second", lost, at_most=0)
    for name, packets in (("Live Link Face", _live_link), ("Face Cap", _face_cap)):
        lost, growth = _flood(packets)
        yield Figure(
            f"{name} at ten times its rate, {_FLOOD:,} frames: lost from the recording", lost, at_most=0
        )
        yield Figure("The same: MB by which the listener grows in the second half", growth, at_most=1)


def in_blender() -> list[float]:
    """Time the add-on's own timer, called as Blender's event loop would call it."""
    import bpy

    import mien_blender
    from mien_blender.live import journals, session
    from mien_blender.rig.characters import Character
    from mien_blender.take import shoot, takes

    mien_blender.register()
    blender: Any = bpy
    if PUBLIC_DATA.exists():
        bpy.ops.wm.open_mainfile(filepath=str(PUBLIC_DATA / "rigs/ict.blend"))
        blender.context.view_layer.objects.active = bpy.data.objects["Head"]
    else:
        blender.ops.mien.load_sample()
    context = blender.context
    plain = _keys_alone(context, Character.ready(context).shape_keys)
    context.window_manager.mien_live.local_only = True
    context.window_manager.mien_live.port = 0
    blender.ops.mien.listen()
    listener = session.require().listener
    delays = list[float]()
    spent = []
    with LoopbackPhone(listener.reception().port) as phone:
        phone.start(map(_live_link, count()))
        while len(delays) < 30 + _SHOWN:
            before = listener.arrival
            start = time.thread_time()
            session.tick()
            context.view_layer.update()
            if listener.arrival != before:
                delays.append(1000 * (time.perf_counter() - listener.arrival))
                spent.append((time.thread_time() - start, _processor_seconds(listener), time.perf_counter()))
            else:
                time.sleep(_IDLE)
        phone.hush()
        time.sleep(0.05)
        blender.ops.mien.record()
        playing = phone.start(map(_live_link, range(10**6, 10**6 + 180)))
        stalled = time.monotonic() + 1
        while playing.is_alive():
            if time.monotonic() > stalled:
                stalled = float("inf")
                time.sleep(1)
            session.tick()
            context.view_layer.update()
            time.sleep(_IDLE)
        time.sleep(0.05)
        blender.ops.mien.stop_listening()
    journals.remove_saved()
    take: Any = takes.read(shoot.active(context))
    lost = _missing(take, range(10**6, 10**6 + 180))
    own, child, clock = np.transpose(spent[30:])
    work = 1000 * (np.median(own) + np.ptp(child) / (60 * np.ptp(clock)))
    return [*np.quantile(delays[30:], [0.5, 0.95]), work, plain, lost]


def _processor_seconds(listener: Listener) -> float:
    fields = Path(f"/proc/{listener.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _keys_alone(context: Any, all_keys: list[Any]) -> float:
    """Return the ms of processor time that any live add-on must spend on a frame."""
    times = []
    for step in range(40):
        start = time.thread_time()
        for block in (block for keys in all_keys for block in keys.key_blocks[1:]):
            block.value = 0.1 + step / 200 if step < 39 else 0
        context.view_layer.update()
        times.append(1000 * (time.thread_time() - start))
    return float(np.median(times))


def _flood(packets: Callable[[int], list[bytes]]) -> tuple[int, float]:
    frames = [packets(frame) for frame in range(_FLOOD)]
    with tempfile.TemporaryDirectory() as folder, closing(Listener(LOOPBACK, 0)) as listener:
        listener.record(Path(folder, "journal"))
        held = []
        with LoopbackPhone(listener.reception().port) as phone:
            for half in (frames[: _FLOOD // 2], frames[_FLOOD // 2 :]):
                phone.play(half, rate=600)
                status = Path(f"/proc/{listener.process.pid}/status").read_text()
                held.append(float(status.partition("VmRSS:")[2].split()[0]) / 1024)
        time.sleep(0.5)
        listener.end_recording()
        journal = read_journal(Path(folder, "journal"))
    return _missing(journal, range(_FLOOD)), held[1] - held[0]


def _missing(recorded: Any, frames: range) -> int:
    """Count the frames that were lost. Each has a jaw of its own."""
    jaws = recorded.values[:, recorded.names.index("jawOpen")]
    return len({frame % 8192 for frame in frames} - set(np.rint(jaws * 8192).tolist()))


def _live_link(frame: int) -> list[bytes]:
    """Return packets in which every shape moves, as on a real face."""
    moving = {place: 0.2 + 0.1 * np.sin(frame / 9 + place) for place in range(61)}
    return [senders.live_link(frame, moving | {senders.JAW_OPEN: frame % 8192 / 8192})]


def _face_cap(frame: int) -> list[bytes]:
    return senders.face_cap({24: frame % 8192 / 8192})
