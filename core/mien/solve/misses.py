"""How far the solved face stays from each marker."""

import numpy as np

from ..arrays import Array, Indices
from .direct import Solution

_FRAMES_AT_ONCE = 2048


def marker_misses(solution: Solution, frames: Indices) -> tuple[tuple[str, ...], Array]:
    """The bound markers, and (frames, markers) in metres on a face of standard size; NaN where unseen."""
    take, reader, fit = solution.take, solution.solver.reader, solution.fit
    seen = reader.registration.seen(take)[frames][:, fit.used]
    misses = np.full(seen.shape, np.nan, np.float32)
    usable = np.flatnonzero(reader.usable(take)[frames])
    for rows in np.array_split(usable, 1 + len(usable) // _FRAMES_AT_ONCE) if len(usable) else ():
        still = reader.read(take.points[frames[rows]], frames[rows] / take.rate)[0][:, fit.used]
        misses[rows] = np.linalg.norm(fit.problem.misses(still, fit.problem.solve(still)), axis=2)
    return tuple(solution.vertices), np.where(seen, misses, np.nan)
