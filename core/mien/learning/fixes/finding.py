"""Finding the fixed frames in a corrected file, which does not say where the artist put their hand."""

import numpy as np
from scipy.signal import find_peaks

from ...arrays import Array
from ...take import WeightTake
from .evidence import Fix
from .handwork import LEAST_APART, MOST_FIXES, STANDS_OUT
from .parts import PARTS, FaceParts

_UNEXPLAINED = 0.25  # of an edit, which whole curves must leave for it to be a fix


def find_fixes(
    corrected: WeightTake, solved: Array, explained: Array, slack: Array, face: FaceParts
) -> list[Fix]:
    """Return a fix at the peak of each edit, since the ease around that is no evidence.

    The arrays are (frames, shapes), like `corrected`: Retarget's weights; those with all that was learnt from
    whole curves, whose edits are no fixes; and how far an unedited weight may be off.
    """
    edited = np.abs(corrected.values - solved) > slack
    edits, left = (np.where(edited, corrected.values - each, 0) * face.travel for each in (solved, explained))
    fixes = []
    for part in PARTS:
        own = face.parts == part
        sizes = np.pad(np.linalg.norm(edits[:, own], axis=1), 1)
        peaks, found = find_peaks(sizes, prominence=0, distance=max(LEAST_APART * corrected.rate, 1))
        unexplained = np.linalg.norm(left[peaks - 1][:, own], axis=1) > _UNEXPLAINED * sizes[peaks]
        frames = peaks[unexplained & (found["prominences"] > STANDS_OUT * sizes[peaks])] - 1
        for frame in frames[:: 1 + len(frames) // MOST_FIXES]:
            weights = dict(zip(face.names, corrected.values[frame].tolist(), strict=True))
            keyed = tuple(np.array(face.names, object)[edited[frame] & own])
            fixes.append(Fix(frame / corrected.rate, weights, keyed=keyed))
    return fixes
