"""Recordings on disk. Each stays there until its take is in a saved .blend, in case Blender crashes first."""

import os
import time
from contextlib import suppress
from pathlib import Path

import bpy

from mien.endings import JOURNAL_ENDING
from mien.errors import about

from ..blend import user_files
from ..blend.properties import is_take
from ..take.properties import MienTakeInShoot

_IN_USE_SECONDS = 3  # a running recording, perhaps another Blender's, writes to its journal every second

_ours: set[Path] = set()
_listed: tuple[float, list[Path]] = (0.0, [])


def folder() -> Path:
    return user_files.folder() / "recordings"


def new() -> Path:
    with about(folder()):
        folder().mkdir(parents=True, exist_ok=True)
    path = folder() / f"{time.strftime('%Y-%m-%d %H.%M.%S')} {os.urandom(3).hex()}{JOURNAL_ENDING}"
    _ours.add(path)
    return path


def when(path: Path) -> str:
    return path.stem.rpartition(" ")[0].replace(".", ":")


def recoverable(running: Path | None = None, from_scratch: bool = True) -> list[Path]:
    """Return the journals that no open take stands for, newest first.

    A panel need not look at the disk at every redraw.
    """
    global _listed
    if from_scratch or time.monotonic() - _listed[0] > 1:
        _listed = (
            time.monotonic(),
            sorted(filter(_is_idle, folder().glob(f"*{JOURNAL_ENDING}")), reverse=True),
        )
    waiting = [path for path in _listed[1] if path != running]
    kept = _in_this_file() if waiting else set()
    return [path for path in waiting if path.name not in kept]


def remove_saved() -> None:
    """Delete those whose takes are in the file that was just saved."""
    if journals := list(folder().glob(f"*{JOURNAL_ENDING}")):
        saved = _in_this_file()
        for path in journals:
            if path.name in saved:
                remove(path)


def remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
    with suppress(ValueError):
        _listed[1].remove(path)


def _in_this_file() -> set[str]:
    """Return the names of the journals whose takes are here now. Undo may have taken one away."""
    takes = (each for each in bpy.data.objects if is_take(each) and each.users_scene)
    return {MienTakeInShoot.of(each).journal for each in takes}


def _is_idle(path: Path) -> bool:
    try:
        return path in _ours or abs(time.time() - path.stat().st_mtime) > _IN_USE_SECONDS
    except OSError:
        return False
