"""The logger `mien`: Mien's guesses at INFO, and what it refused or failed at above that."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from mien.errors import MienError

log = logging.getLogger("mien")


class Recent(logging.Handler):
    """Keeps the last `lines` and the `last_error`, for Copy Report. Nothing is written to a file."""

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
        self.lines: deque[str] = deque(maxlen=60)
        self.last_error = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.INFO:
            self.last_error = self.format(record)
        self.lines.append(self.format(record).partition("\n")[0])


recent = Recent()


@contextmanager
def noting_failure(title: str) -> Iterator[None]:
    """Log the traceback of anything but a refusal that is raised inside, and let it go on."""
    try:
        yield
    except MienError:
        raise
    except Exception:
        log.exception("%s failed", title)
        raise
