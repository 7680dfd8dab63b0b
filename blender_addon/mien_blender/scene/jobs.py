"""Core work in a child process, since Blender supports no thread that outlives a call. One runs at a time."""

import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

from mien.errors import MienError

# A `functools.partial` of a core function that takes `progress`. It and its result must pickle.
Work = Callable[..., Any]

running: "Job | None" = None


class Job:
    def __init__(self, title: str, work: Work) -> None:
        self.title, self._started = title, time.monotonic()
        self._scratch = tempfile.TemporaryDirectory(prefix="mien-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        (self._folder / "work").write_bytes(pickle.dumps(work, pickle.HIGHEST_PROTOCOL))
        (self._folder / "progress").touch()
        (self._folder / "path").write_bytes(pickle.dumps([*filter(None, sys.path)]))
        self.process = subprocess.Popen(
            [sys.executable, *bpy.app.python_args, "-P", Path(__file__).with_name("worker.py"), self._folder],
            stdin=subprocess.PIPE,  # never written to: the child ends when it closes
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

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


def start(title: str, work: Work) -> Job:
    global running
    try:
        running = Job(title, work)
    except OSError as error:
        raise MienError(f"{title} could not start in the background: {error}") from error
    return running


def stop() -> None:
    """End the running job, finished or not, and remove its files."""
    global running
    if running is not None:
        running.close()
        running = None
