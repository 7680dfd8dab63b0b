"""Ending a command on Ctrl+C or SIGTERM as on an error, so that it leaves no scratch file behind."""

import signal
import threading
from collections.abc import Callable

_received: list[int] = []


def until_stopped(command: Callable[[], int]) -> int:
    """Return the command's exit status; or, if a signal stopped it, the shell's status for that signal."""
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {each: signal.signal(each, _stop) for each in signals}
    try:
        return command()
    except KeyboardInterrupt:
        return 128 + (_received[0] if _received else signal.SIGINT)
    finally:
        _received.clear()
        for each, handler in before.items():
            signal.signal(each, signal.SIG_DFL if handler is None else handler)


def check_not_stopped() -> None:
    """Raise the interruption again. Blender turns one inside an operator into an error, or swallows it."""
    if _received:
        raise KeyboardInterrupt


def _stop(number: int, _: object) -> None:
    _received.append(number)
    raise KeyboardInterrupt
