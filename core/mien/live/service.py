"""The process behind a `Listener`. It receives, records and retargets, whatever its parent is busy with.

Each line of its standard input names a file with an order. When that input closes, however the parent ended,
so does the socket.
"""

import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import time
import traceback
from collections import deque
from pathlib import Path
from typing import Any, Protocol

from ..errors import MienError
from ..take import WeightTake
from .frame import Frame
from .mailbox import Mailbox
from .receiver import Receiver
from .rest import Rest

_POLL_SECONDS, _REPORT_SECONDS = 0.02, 0.25
_BACKLOG = 2  # frames: a model is better for seeing each, but one that falls behind must skip
_TURN_SECONDS = 5e-5  # for which a busy follower may keep the receiver waiting


class Follows(Protocol):
    def follow(self, frame: Frame, rest: Rest) -> WeightTake | None:
        """Return the character's pose, as a take of one frame; or None to leave it as it is."""

    def adjust(self, settings: Any) -> None: ...


class _Stage(threading.Thread):
    """Runs the follower beside the receiver: getting to know a rig takes seconds, and packets do not wait.

    It posts how many orders it has had, a frame's arrival, and the pose or why there is none.
    """

    def __init__(self, mailbox: Mailbox, receiver: Receiver) -> None:
        super().__init__(daemon=True)
        self.orders: deque[Path] = deque()
        self.frames: deque[Frame] = deque(maxlen=_BACKLOG)
        self.work = threading.Event()
        self._mailbox = mailbox
        self._receiver = receiver
        self._obeyed = 0
        self._follower: Follows | None = None

    def run(self) -> None:
        while self.work.wait():
            self.work.clear()
            try:
                self._catch_up()
            except Exception as error:
                if not isinstance(error, MienError):
                    traceback.print_exc()
                    error = MienError(f"Mien failed ({error!r}); the system console has the details")
                    self._follower = None
                self._mailbox.post((self._obeyed, 0.0, error))

    def _catch_up(self) -> None:
        while self.orders:
            self._obeyed += 1
            verb, subject = _read_order(self.orders.popleft())
            if verb == "follow":
                self._follower = subject
            elif self._follower:
                self._follower.adjust(subject)
        while self.frames and not self.orders:
            frame = self.frames.popleft()
            if self._follower and (pose := self._follower.follow(frame, self._receiver.rest)):
                self._mailbox.post((self._obeyed, frame.arrival, pose))


def serve(folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in a console is meant for the parent
    sys.setswitchinterval(_TURN_SECONDS)
    reports, poses = Mailbox(folder / "reports"), Mailbox(folder / "poses")
    try:
        receiver = Receiver(*_read_order(folder / "open"))
    except MienError as error:
        reports.post((1, error, None))
        return
    with receiver:
        _obey(folder, receiver, reports, _Stage(poses, receiver))
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)  # without waiting for a follower that is still getting ready


def _obey(folder: Path, receiver: Receiver, reports: Mailbox, stage: _Stage) -> None:
    """Obey the parent's commands.

    Each report is how many questions were answered, the last answer, and the reception.
    """
    names = _lines_of_input()
    answered = 1
    answer = None
    reported = 0.0
    stage.start()
    while True:
        while not names.empty():
            if not (name := names.get()):
                return
            if name.startswith("stage"):
                stage.orders.append(folder / name)
                continue
            method, arguments = _read_order(folder / name)
            try:
                answer = getattr(receiver, method)(*arguments)
            except MienError as error:
                answer = error
            answered = answered + 1
            reported = 0.0
        if time.monotonic() - reported > _REPORT_SECONDS:
            reports.post((answered, answer, receiver.reception()))
            reported = time.monotonic()
        stage.frames += receiver.poll(_POLL_SECONDS)
        if stage.frames or stage.orders:
            stage.work.set()


def _lines_of_input() -> "queue.SimpleQueue[str]":
    """Return a queue of the lines of standard input. An empty one is the last."""
    # On Windows, a read that waits on standard input itself can stall the loading of libraries.
    pipe = os.fdopen(os.dup(0))
    lines = queue.SimpleQueue[str]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def read() -> None:
        for line in pipe:
            lines.put(line.strip())
        lines.put("")

    threading.Thread(target=read, daemon=True).start()
    return lines


def _read_order(path: Path) -> Any:
    with path.open("rb") as file:
        order = pickle.load(file)
    path.unlink()
    return order
