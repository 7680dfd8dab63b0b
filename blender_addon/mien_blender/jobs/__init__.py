"""Core work in a child process, since Blender supports no thread that outlives a call. One runs at a time."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from mien.errors import MienError

# A `functools.partial` of a core function that takes `progress`. It and its result must pickle.
Work = Callable[..., Any]

running: "Job | None" = None
_spare: list["Job"] = []


@dataclass(frozen=True)
class InBlender:
    """Work that needs `bpy`, as decoding a video does. Its child process is a Blender with no window."""

    work: Work

    def __call__(self, **arguments: Any) -> Any:
        return self.work(**arguments)


class Job:
    """Work in a child process. One that has none yet loads the solve, and waits to be given some."""

    def __init__(self, title: str, work: Work | None) -> None:
        import pickle  # these would be a tenth of the time that enabling takes
        import subprocess
        import tempfile

        self._scratch = tempfile.TemporaryDirectory(prefix="mien-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        if work is not None:
            self.give(title, work)
        (self._folder / "progress").touch()
        (self._folder / "path").write_bytes(pickle.dumps(_search_path()))
        (self._folder / "package").write_text(__package__.rpartition(".")[0], "utf-8")
        in_blender = isinstance(work, InBlender)
        self.process = subprocess.Popen(
            [*_program(in_blender), self._folder],
            env=_with_own_profile(self._folder) if in_blender else None,
            stdin=subprocess.PIPE,  # never written to: the child ends when it closes
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def give(self, title: str, work: Work) -> None:
        import pickle

        self.title = title
        self._started = time.monotonic()
        with (self._folder / "coming").open(
            "wb"
        ) as file:  # streamed, so that a dense rig is never held twice
            pickle.dump(work, file, pickle.HIGHEST_PROTOCOL)
        (self._folder / "coming").rename(self._folder / "work")

    @property
    def age(self) -> float:
        return time.monotonic() - self._started

    @property
    def done(self) -> bool:
        return self.process.poll() is not None

    @property
    def progress(self) -> tuple[float, str]:
        """The share done, and the current step."""
        whole_lines = (self._folder / "progress").read_text("utf-8", "replace").split("\n")[:-1]
        share, _, step = (whole_lines or ["0 Starting"])[-1].partition(" ")
        return float(share), step

    def result(self) -> Any:
        import pickle

        if self.process.wait():
            raise MienError(f"{self.title} stopped unexpectedly, perhaps for lack of memory")
        outcome = pickle.loads((self._folder / "outcome").read_bytes())
        if isinstance(outcome, MienError):
            raise outcome
        return outcome

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
        self._scratch.cleanup()


def _search_path() -> list[str]:
    """Return the child's import path, less the folders that the bpy module adds: it fails with them."""
    added = None if bpy.app.binary_path else Path(bpy.utils.resource_path("LOCAL"))
    return [entry for entry in sys.path if entry and not (added and Path(entry).is_relative_to(added))]


def _program(in_blender: bool) -> list[str | Path]:
    worker = Path(__file__).with_name("worker.py")
    if in_blender and bpy.app.binary_path:  # which is empty in the bpy module, whose Python can import it
        switches = ("--background", "--factory-startup", "--offline-mode", "-noaudio")
        return [bpy.app.binary_path, *switches, "--python-exit-code", "1", "--python", worker, "--"]
    return [sys.executable, *bpy.app.python_args, "-P", worker]


def _with_own_profile(folder: Path) -> dict[str, str]:
    """Return an environment in which a second Blender touches no extension and leaves no files behind."""
    (folder / "profile").mkdir()
    kept = {name: value for name, value in os.environ.items() if not name.startswith("BLENDER_USER_")}
    return kept | dict.fromkeys(("BLENDER_USER_RESOURCES", "TMPDIR", "TEMP"), str(folder / "profile"))


def warm_up() -> None:
    """Start the next job's process now, so that it loads SciPy while Blender does."""
    with suppress(OSError):  # `start` will say why
        _spare[:] = _spare or [Job("", None)]


def start(title: str, work: Work) -> Job:
    global running
    try:
        if _spare and not isinstance(work, InBlender):
            running = _spare.pop()
            running.give(title, work)
        else:
            running = Job(title, work)
    except OSError as error:
        stop()
        raise MienError(f"{title} could not start in the background: {error}") from error
    return running


def wait_for(title: str, work: Work) -> Any:
    """Return the result of work that must have a process of its own, even where nobody is watching."""
    with closing(Job(title, work)) as job:
        return job.result()


def stop() -> None:
    """End the running job, finished or not, and remove its files."""
    global running
    for job in filter(None, (running, *_spare)):
        job.close()
    running = None
    _spare.clear()
