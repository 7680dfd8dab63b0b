"""`mien touchup`"""

import argparse
import re
from typing import TYPE_CHECKING, Any

from ..errors import MienError, about
from .shared import Commands, add_rate, read, refuse_to_overwrite, tell

if TYPE_CHECKING:
    from ..touchup.pins import Pin


class _OfPin(argparse.Action):
    """Keeps the pins' options in their order, since each belongs to the --move before it."""

    def __call__(self, parser: Any, options: argparse.Namespace, values: Any, flag: Any = None) -> None:
        options.pins = [*options.pins, (self.dest, self.const if self.nargs == 0 else values)]


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("touchup", help="move points at moments, and let the face follow")
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # before Python 3.13, -1e-3 passes for a flag
    parser.add_argument("source", metavar="IN", help="markers, or weights with --rig")
    parser.add_argument("out", metavar="OUT", help="the file to write")
    parser.add_argument("--rig", help="the character of a weights file (.npz); MARKER is then a vertex index")
    parser.add_argument(
        "--method", choices=("local", "paper"), default="local", help="paper changes the whole take (local)"
    )
    add_rate(parser)
    pins = parser.add_argument_group("pins", "An option is for the --move before it; ahead of them, for all.")
    pins.add_argument(
        "--move",
        action=_OfPin,
        nargs=5,
        required=True,
        metavar=("MARKER", "SECONDS", "DX", "DY", "DZ"),
        help="pin a marker this many millimetres from where it is then, along the file's axes",
    )
    pins.add_argument(
        "--reach",
        action=_OfPin,
        type=float,
        metavar="SECONDS",
        help="ease in and out (what suits the motion)",
    )
    pins.add_argument(
        "--hold",
        action=_OfPin,
        type=float,
        nargs=2,
        metavar=("START", "END"),
        help="keep it there, in seconds",
    )
    pins.add_argument("--weight", action=_OfPin, type=float, help="how much of the way it goes: 0 to 1 (1)")
    pins.add_argument(
        "--mirror", action=_OfPin, nargs=0, const=True, help="move the other side of the face alike"
    )
    pins.add_argument(
        "--keep-offset", action=_OfPin, nargs=0, const=True, help="while held, go on moving as before"
    )
    pins.add_argument(
        "--local", action=_OfPin, nargs=0, const=True, help="move that point, and not the face with it"
    )
    pins.add_argument(
        "--unguarded",
        action=_OfPin,
        nargs=0,
        const=False,
        dest="guarded",
        help="even if that spoils speech or shows teeth",
    )
    parser.set_defaults(run=_touch_up, pins=[])


def _touch_up(options: argparse.Namespace) -> None:
    from ..formats import read_rig, write_take
    from ..touchup.touch import touch_up

    pins = _pins(options.pins)
    refuse_to_overwrite(options.out, options.source)
    take: Any = read(options.source, options.rate)
    rig = read_rig(options.rig) if options.rig else None
    with about(options.source):
        result = touch_up(take, pins, rig, method=options.method)
    write_take(result, options.out)
    tell(result.notes)


def _pins(words: list[tuple[str, Any]]) -> list["Pin"]:
    from ..touchup.pins import Pin

    shared: dict[str, Any] = {}
    pins: list[dict[str, Any]] = []
    for name, value in words:
        if name == "move":
            pins.append(shared | _move(*value))
        else:
            (pins[-1] if pins else shared)[name] = value
    return [Pin(**pin) for pin in pins]


def _move(marker: str, *numbers: str) -> dict[str, Any]:
    try:
        time, *millimetres = map(float, numbers)
    except ValueError:
        raise MienError(f"--move {marker} takes seconds, DX, DY and DZ, not {' '.join(numbers)}") from None
    return {"point": marker, "time": time, "move": tuple(length / 1000 for length in millimetres)}
