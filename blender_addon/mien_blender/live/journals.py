"""Recordings on disk. Each stays there until its take is in a saved .blend, in case Blender crashes first."""

import os
import time
from contextlib import suppress
from pathlib import Path

from mien.endings import JOURNAL_ENDING
from mien.errors import about

from ..blend import user_files

_IN_USE_SECONDS = 3  # a running recording, perhaps another Blender's, writes to its journal every second

_unsaved: set[Path] = set()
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


def recoverable(running: Path | None = None, afresh: bool = True) -> list[Path]:
    """Those that no open take stands for, newest first. A panel need not look at the disk at every redraw."""
    global _listed
    if afresh or time.monotonic() - _listed[0] > 1:
        _listed = (
            time.monotonic(),
            sorted(filter(_is_idle, folder().glob(f"*{JOURNAL_ENDING}")), reverse=True),
        )
    return [path for path in _listed[1] if path != running and path not in _unsaved]


def mark_unsaved(path: Path) -> None:
    _unsaved.add(path)


def forget_unsaved() -> None:
    _unsaved.clear()


def remove_saved() -> None:
    while _unsaved:
        remove(_unsaved.pop())


def remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
    with suppress(ValueError):
        _listed[1].remove(path)


def _is_idle(path: Path) -> bool:
    try:
        return path in _ours or abs(time.time() - path.stat().st_mtime) > _IN_USE_SECONDS
    except OSError:
        return False
