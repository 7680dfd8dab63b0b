"""What the names of markers say of their places on the face."""

import re
from collections.abc import Sequence

from ...arrays import Array
from ..geometry.landmarks import NAMES, PARTS
from .patterns import named_like


def _landmarks(word: str) -> str:
    """Return a pattern for the standard landmarks whose part has that word."""
    return "|".join(f"^{name}$" for name, part in zip(NAMES, PARTS, strict=True) if word in part)


EYE = re.compile(r"^(?!.*(brow|under|below)).*(eye|lid)", re.IGNORECASE)
MOUTH = re.compile(r"lip|mouth", re.IGNORECASE)
UPPER = re.compile(f"up|top|{_landmarks('upper')}", re.IGNORECASE)
LANDMARK = re.compile(r"^(jaw|brow|nose|eye|lip)_\d+$")  # as a video's standard landmarks are named
OUTLINE = re.compile(_landmarks("outline"))

_HIGH = re.compile(r"brow|eye|lid|forehead|temple", re.IGNORECASE)
_LOW = re.compile(r"chin|jaw|lip|mouth", re.IGNORECASE)


def named_heights(names: Sequence[str]) -> Array:
    """Return 1 for each name of the upper face, -1 for the lower, and 0 where it says neither."""
    return named_like(_HIGH, names).astype(float) - named_like(_LOW, names)
