"""Units of length: their spellings, and a guess from the size of what was captured."""

import numpy as np

from ..arrays import Array

METRES = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}

# By their first letters, since C3D files often cut a unit to four.
_SPELT_OUT = {"mill": "mm", "cent": "cm", "deci": "dm", "met": "m", "inch": "in", "feet": "ft", "foot": "ft"}

# A face is about 0.25 m from corner to corner, and a body 2 m: these sizes part the three usual units.
_LARGEST_IN_METRES = 5.0
_LARGEST_IN_CENTIMETRES = 60.0
_FRAMES_MEASURED = 100


def unit_named(text: str) -> str | None:
    """Return the key of `METRES` that `text` spells, if any."""
    word = text.strip(" \0()[].").casefold()
    if word in METRES:
        return word
    return next((unit for start, unit in _SPELT_OUT.items() if word.startswith(start)), None)


def typical_size(points: Array) -> float:
    """Return the usual diagonal of (frames, markers, 3) points, some seen; for one marker, its reach."""
    sample = points[:: len(points) // _FRAMES_MEASURED + 1]
    if np.isnan(sample).all():
        sample = points
    sizes = np.linalg.norm(np.fmax.reduce(sample, 1) - np.fmin.reduce(sample, 1), axis=1)
    return float(np.median(sizes[sizes > 0]) if np.any(sizes > 0) else np.nanmax(np.abs(sample)))


def unit_by_size(size: float) -> str:
    """Return the unit in which that is the size of a face or a body."""
    return "m" if size < _LARGEST_IN_METRES else "cm" if size < _LARGEST_IN_CENTIMETRES else "mm"
