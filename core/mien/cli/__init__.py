"""The `mien` command. Each module here adds its own subcommands, and imports the core only when one runs."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from .. import __version__
from ..errors import MienError

_MODULES = ("files", "retarget", "train", "evaluate", "idle", "cleanup", "touchup")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mien", description="Facial retargeting, without Blender.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in _MODULES:
        if find_spec(f"{__name__}.{name}"):
            import_module(f"{__name__}.{name}").add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a marker's name may be in any script
    try:
        options.run(options)
    except MienError as error:
        print("mien:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except MemoryError:
        print("mien: there is not enough memory for this; try a shorter take", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
