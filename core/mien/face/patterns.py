"""Looking for a vocabulary's words in the names of shapes or markers."""

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Mask


def named_like(pattern: re.Pattern[str], names: Sequence[str]) -> Mask:
    """Which names hold the pattern, once a prefix such as `Philip:` is off."""
    return np.array([bool(pattern.search(name.rpartition(":")[2])) for name in names], bool)
