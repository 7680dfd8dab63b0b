"""What the subcommands have in common."""

import argparse
from collections.abc import Iterable
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def tell(notes: Iterable[str]) -> None:
    """Print the choices that a command made. Standard error is kept for the one line of a refusal."""
    for note in notes:
        print(note)
