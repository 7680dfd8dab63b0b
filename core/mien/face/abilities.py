"""What a character can do. Importing this loads no SciPy, so a panel can hold the answer without a wait."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..progress import Progress, silent

if TYPE_CHECKING:
    from ..rig import Rig


@dataclass(frozen=True)
class Abilities:
    """Whether the shapes `can` do the Jaw, Lips, Blinks, Winks, Brows and Gaze.

    `remarks` say which sets play and what is left alone, and `roles` what each shape is taken for.
    """

    can: Mapping[str, bool]
    remarks: tuple[str, ...]
    roles: Mapping[str, str]


def abilities(rig: "Rig", *, progress: Progress = silent) -> Abilities:
    from .checks import check_rig

    progress(0, "Looking at the shapes")
    return check_rig(rig)


def summary(can: Mapping[str, bool]) -> str:
    """What plays, then what does not, in a sentence each."""
    has, lacks = ([act.lower() for act, able in can.items() if able == wanted] for wanted in (True, False))
    return " ".join(
        f"{lead} {', '.join(acts)}." for lead, acts in (("Plays", has), ("Cannot play", lacks)) if acts
    )
