"""What Face Check found. Importing this loads no SciPy, so a panel can hold the answer without a wait."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..rig import Mix, Place
from .acts import Act

Picture = NDArray[np.uint8]  # (side, side, 4) colours, in rows from below


@dataclass(frozen=True, eq=False)
class Option:
    """A `mix` of shapes, from rest, and its picture. `fault` is empty if it passed."""

    mix: Mix
    fault: str
    picture: Picture | None = None


@dataclass(frozen=True, eq=False)
class ActCheck:
    """What an act `plays`, and the next best `options`. A `doubt` is a sentence, or empty."""

    plays: Option
    doubt: str
    by_hand: bool
    options: tuple[Option, ...] = ()


@dataclass(frozen=True, eq=False)
class Abilities:
    """Whether the shapes `can` do the Jaw, Lips, Blinks, Winks, Brows and Gaze, by what passed of the `acts`.

    `remarks` say which sets play and what is left alone, and `roles` what each shape is taken for.
    `location` is as in `FaceSetup`, and empty where Mien is unsure of it.
    """

    can: Mapping[str, bool]
    remarks: tuple[str, ...]
    roles: Mapping[str, str]
    acts: Mapping[Act, ActCheck]
    location: tuple[Place, ...]

    @property
    def doubtful(self) -> list[Act]:
        return [act for act, check in self.acts.items() if check.doubt]


def summary(can: Mapping[str, bool]) -> str:
    """Return what plays, then what does not, in a sentence each."""
    has, lacks = ([act.lower() for act, able in can.items() if able == wanted] for wanted in (True, False))
    return " ".join(
        f"{lead} {', '.join(acts)}." for lead, acts in (("Plays", has), ("Cannot play", lacks)) if acts
    )
