"""What the names of markers say of their places on the face."""

import re
from collections.abc import Sequence

from ..arrays import Array
from .patterns import named_like

EYE = re.compile(r"^(?!.*(brow|under|below)).*(eye|lid)", re.IGNORECASE)
MOUTH = re.compile(r"lip|mouth", re.IGNORECASE)
UPPER = re.compile(r"up|top", re.IGNORECASE)
LOWER = re.compile(r"down|low|bottom", re.IGNORECASE)
LANDMARK = re.compile(r"^(jaw|brow|nose|eye|lip)_\d+$")  # as OpenFace's points are named on import
OUTLINE = re.compile(r"^jaw_([0-6]|1[0-6])$")

_HIGH = re.compile(r"brow|eye|lid|forehead|temple", re.IGNORECASE)
_LOW = re.compile(r"chin|jaw|lip|mouth", re.IGNORECASE)


def named_heights(names: Sequence[str]) -> Array:
    """(markers,): 1 where the name is of the upper face, -1 of the lower, and 0 where it says neither."""
    return named_like(_HIGH, names).astype(float) - named_like(_LOW, names)
