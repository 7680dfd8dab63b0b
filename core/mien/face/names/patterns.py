"""Looking for a vocabulary's words in the names of shapes or markers."""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Mask
from .lexicon import name_channels


def named_like(pattern: re.Pattern[str], names: Sequence[str]) -> Mask:
    """Return which names hold the pattern, once a prefix such as `Philip:` is off."""
    return np.array([bool(pattern.search(name.rpartition(":")[2])) for name in names], bool)


def shapes_like(pattern: re.Pattern[str], names: Sequence[str]) -> Mask:
    """Return which shapes hold the pattern in their name, or in an ARKit channel that it stands for."""
    meant = np.array([any(map(pattern.search, channels)) for channels in name_channels(names)], bool)
    return named_like(pattern, names) | meant
