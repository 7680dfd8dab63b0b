"""From cues to weights: from each time on, one of a set of mouths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import MienError
from ...face.names.vocabulary import SPOKEN_VISEMES
from ...interpolation import smoothstep
from ...take import WeightTake
from .. import limits
from ..overrides import Overrides

RATE = 100.0

_CHANGE = 0.1  # seconds that one mouth takes to become the next, where both last as long
_CONTACT_CHANGE = 0.02


@dataclass(frozen=True)
class Cue:
    """`place` is where the file has it, such as "line 3"."""

    start: float
    mouth: str
    place: str


@dataclass(frozen=True)
class Mouths:
    """A set of mouths, and the one of them that is at `rest`.

    Lips that meet, or touch the teeth, do so for all of a cue of `contacts`, or a film would miss it.
    """

    names: tuple[str, ...]
    rest: str
    contacts: tuple[str, ...]


VISEMES = Mouths(("viseme_sil", *SPOKEN_VISEMES), "viseme_sil", ("viseme_PP", "viseme_FF"))


def perform_cues(cues: Sequence[Cue], end: float, mouths: Mouths, overrides: Overrides) -> WeightTake:
    """Return a weight for each mouth. They ease into each other, and even a short cue is reached."""
    starts = np.array([cue.start for cue in cues])
    shown = np.array([cue.mouth for cue in cues])
    lengths = np.diff(starts, append=end)
    if (wrong := ~((starts >= 0) & (lengths >= 0) & np.isin(shown, mouths.names))).any():
        raise MienError(
            f"{cues[int(wrong.argmax())].place} should have a mouth, and come before the next cue"
        )
    rate = overrides.rate or RATE
    limits.check_table(end * rate + 1, len(mouths.names), stored=int(RATE) * len(starts))
    ease = np.minimum(np.where(np.isin(shown, mouths.contacts), _CONTACT_CHANGE, _CHANGE), lengths) / 2
    knots = np.column_stack([starts + ease, starts + lengths - ease]).ravel()
    if starts[0] > 0:
        knots = np.r_[0, max(starts[0] - _CHANGE / 2, 0), knots]
        shown = np.r_[[mouths.rest], shown]
    times = np.arange(round(end * rate) + 1) / rate
    values = [np.interp(times, knots, np.repeat(shown == name, 2)) for name in mouths.names]
    return WeightTake(mouths.names, smoothstep(np.column_stack(values)), rate=rate)


def viseme_table(text: str) -> dict[str, str]:
    """Return the name in `VISEMES` for each of a tool's mouths, from text such as `p=PP a,A=aa`."""
    entries = (entry.split("=") for entry in text.split())
    return {own: f"viseme_{viseme}" for owns, viseme in entries for own in owns.split(",")}
