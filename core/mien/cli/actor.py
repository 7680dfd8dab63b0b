"""`mien actor`, and the flags by which other commands are told of an actor."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..endings import ACTOR_ENDING
from ..errors import MienError, about, listed
from .shared import Commands, add_face, add_rate, check_output, read, tell, vouched_for

if TYPE_CHECKING:
    from ..solve.actor.actor import Actor
    from ..take import Take


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("actor", help="find an actor's rest face and range, and save them")
    parser.add_argument("out", type=Path, metavar="OUT", help=f"the file to write ({ACTOR_ENDING})")
    parser.add_argument("takes", nargs="+", metavar="TAKE", help="the actor's takes")
    parser.add_argument(
        "--rest", type=float, metavar="SECONDS", help="when the first take is at rest (found)"
    )
    add_rate(parser)
    add_face(parser)
    parser.set_defaults(run=_save)


def add_solve_flags(parser: argparse.ArgumentParser, take: str) -> None:
    parser.add_argument(
        "--actor",
        action="append",
        default=[],
        metavar="TAKE",
        help="a take that the actor is found from, once for each; or a saved actor (each take is its own)",
    )
    parser.add_argument("--smoothing", type=float, default=0.5, help="of the direct solve: 0 to 1 (0.5)")
    parser.add_argument("--rest", type=float, metavar="SECONDS", help=f"when {take} is at rest (found)")


def check_smoothing(options: argparse.Namespace) -> None:
    if not 0 <= options.smoothing <= 1:
        raise MienError(f"--smoothing must be from 0 to 1, not {options.smoothing:g}")


def read_actor(paths: Sequence[str], rate: float | None, face: bool = False) -> "Actor | None":
    """Return the saved actor, or the one of these takes."""
    import mien

    saved = [path for path in paths if Path(path).suffix.lower() == ACTOR_ENDING]
    if saved and len(paths) > 1:
        raise MienError(f"{saved[0]}: a saved actor is complete, so it goes with no other --actor")
    if saved or not paths:
        return mien.load_actor(saved[0]) if saved else None
    takes = [vouched_for(read(path, rate), face) for path in paths]
    with about(listed(paths, 3)):
        return mien.find_actor(takes)


def rest_frame(seconds: float | None, take: "Take", path: str) -> int | None:
    if seconds is not None and not 0 <= seconds < take.duration:
        raise MienError(f"{path}: --rest must be within the take's {take.duration:.2f} s")
    return None if seconds is None else min(round(seconds * take.rate), take.frames - 1)


def _save(options: argparse.Namespace) -> None:
    import mien

    check_output(options.out, "an actor", ACTOR_ENDING)
    takes = [vouched_for(read(path, options.rate), options.face) for path in options.takes]
    frame = rest_frame(options.rest, takes[0], options.takes[0])
    with about(listed(options.takes, 3)):
        actor = mien.find_actor(takes)
        actor = actor if frame is None else actor.resting_at(takes[0], frame)
    mien.save_actor(actor, options.out)
    index = max(actor.rest.take, 0)
    rest = f"At rest {actor.rest.frame / takes[index].rate:.2f} s into {options.takes[index]}."
    tell([actor.describe(), rest, *actor.remarks])
