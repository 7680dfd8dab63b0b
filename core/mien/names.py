"""The parts that turn; when two spellings name the same marker, and when a name is none at all."""

import re
from collections.abc import Sequence

# The keys of a take's rotations. A live recording's journal stores them in this order.
PARTS = ("head", "left_eye", "right_eye")

# What capture software calls a trajectory that nobody has named.
_ANONYMOUS = re.compile(r"(.*:)?(\*\d+|(unlabell?ed|unnamed|unidentified)[ _-]*\d*)(_\d+)?", re.IGNORECASE)


def is_anonymous(name: str) -> bool:
    return bool(_ANONYMOUS.fullmatch(name))


def marker_key(name: str) -> str:
    """Return the name without its subject prefix, case or punctuation: `Actor:Chin_L` gives `chinl`."""
    bare = name.rpartition(":")[2].casefold()
    return "".join(filter(str.isalnum, bare)) or bare


def find_markers(wanted: Sequence[str], among: Sequence[str]) -> list[int | None]:
    """Return each wanted marker's index in `among`: by exact name, or else by a key that only one has."""
    exact = {name: index for index, name in enumerate(among)}
    loose: dict[str, int | None] = {}
    for index, name in enumerate(among):
        key = marker_key(name)
        loose[key] = None if key in loose else index
    taken = {exact[name] for name in wanted if name in exact}

    def find(name: str) -> int | None:
        if name in exact:
            return exact[name]
        index = loose.get(marker_key(name))
        return None if index in taken else index

    return [find(name) for name in wanted]
