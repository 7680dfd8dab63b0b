"""The `mien` command. Each module here adds its own subcommands, and imports the core only when one runs."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import MienError
from ..threads import use_one_thread
from . import actor, cleanup, evaluate, files, idle, record, retarget, touchup, train
from .stopping import until_stopped


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mien", description="Facial retargeting, without Blender.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (files, record, retarget, actor, train, evaluate, idle, cleanup, touchup):
        module.add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    use_one_thread()
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a marker's name may be in any script
    return until_stopped(lambda: _run(options))


def _run(options: argparse.Namespace) -> int:
    try:
        options.run(options)
    except MienError as error:
        print("mien:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except BrokenPipeError:  # whatever reads the output, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except MemoryError:
        print("mien: there is not enough memory for this; try a shorter take", file=sys.stderr)
        return 1
    return 0
