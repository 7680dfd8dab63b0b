"""A receiver in a process of its own, for a program that cannot promise to come back for packets in time."""

import json
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import MienError
from ..storage import FilePath
from ..take import WeightTake
from . import limits
from .mailbox import Mailbox
from .network import Phone
from .receiver import Reception
from .rest import Rest

if TYPE_CHECKING:
    from .service import Follows

_PATIENCE = 30.0  # seconds
_GONE = "the listening process ended unexpectedly"
_START = (
    "import json, pathlib, sys; sys.path[:] = json.loads(sys.argv[1]);"
    "from mien.threads import use_one_thread; use_one_thread();"
    "from mien.live.service import serve; serve(pathlib.Path(sys.argv[2]))"
)


class Listener:
    """The socket is open once this is made, and until `close`. `python` is how to start an interpreter.

    `arrival` is when the frame of the last `pose` came in, by `time.perf_counter`.
    """

    def __init__(
        self,
        host: str,
        port: int,
        phone: Phone | None = None,
        python: Sequence[str] = (sys.executable,),
        accepted: Sequence[str] = (),
    ) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="mien-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        self._reports = Mailbox(self._folder / "reports")
        self._poses = Mailbox(self._folder / "poses")
        self._asked = 1
        self._staged = 0
        self._cast = 0
        self.arrival = 0.0
        self._report: tuple[int, Any, Any] = (0, None, None)
        (self._folder / "open").write_bytes(pickle.dumps((host, port, phone, accepted)))
        self.process = subprocess.Popen(
            [*python, "-P", "-c", _START, json.dumps([str(each) for each in sys.path if each]), self._folder],
            stdin=subprocess.PIPE,
            bufsize=0,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            self._answer()
        except BaseException:
            self.close()
            raise

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def reception(self) -> Reception:
        self._report = self._reports.news() or self._report
        return self._report[2]

    def pose(self) -> WeightTake | None:
        """Return the newest pose, if there is one since the last call.

        Raises what keeps the follower from following.
        """
        obeyed, arrival, pose = self._poses.news() or (0, 0.0, None)
        if pose is None or obeyed < self._cast:
            return None
        if isinstance(pose, MienError):
            raise pose
        self.arrival = arrival
        return pose

    def follow(self, follower: "Follows | None") -> None:
        self._stage("follow", follower)
        self._cast = self._staged

    def adjust(self, settings: Any) -> None:
        """Give the same follower other settings, without sending its rig again."""
        self._stage("adjust", settings)

    def accept(self, host: str) -> None:
        self._ask("accept", host)

    def set_rest(self) -> Rest:
        return self._ask("set_rest")

    def record(self, journal: FilePath, rest: Rest | None = None) -> None:
        self._ask("record", journal, limits.MAX_SECONDS, rest)

    def end_recording(self) -> None:
        self._ask("end_recording")

    def close(self) -> None:
        """Stop listening. A recording that was not ended stays in its journal."""
        with suppress(subprocess.TimeoutExpired):
            self.process.communicate(timeout=2)
        self.process.kill()
        self.process.wait()
        self._reports.close()
        self._poses.close()
        self._scratch.cleanup()

    def _stage(self, verb: str, subject: Any) -> None:
        self._order(f"stage {self._staged}", (verb, subject))
        self._staged += 1

    def _ask(self, method: str, *arguments: Any) -> Any:
        self._order(f"question {self._asked}", (method, arguments))
        self._asked += 1
        return self._answer()

    def _order(self, name: str, order: Any) -> None:
        assert self.process.stdin is not None
        try:
            with (self._folder / name).open("wb") as file:
                pickle.dump(order, file, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.write(f"{name}\n".encode())
        except OSError as error:
            raise MienError(
                f"a temporary file cannot be written: {error}" if self.alive else _GONE
            ) from error

    def _answer(self) -> Any:
        deadline = time.monotonic() + _PATIENCE
        while True:
            waiting = self.alive and time.monotonic() < deadline
            self.reception()
            answered, answer, _ = self._report
            if answered >= self._asked and isinstance(answer, MienError):
                raise answer
            if answered >= self._asked:
                return answer
            if not waiting:
                raise MienError("the listening process does not answer" if self.alive else _GONE)
            time.sleep(0.002)
