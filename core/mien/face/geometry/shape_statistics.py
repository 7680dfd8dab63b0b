"""Each shape's size and place, measured once a rig and one shape at a time, so that a dense head fits."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ...arrays import Array, Indices, Mask, lengths
from ...rig import Rig
from ..names.lexicon import read_names
from ..roles import Role
from .surface import facial_shapes, loose_parts, motion_share, vertex_areas

_EMPTY = 0.01  # of a large shape's greatest move
_STILL = 1e-3  # of a shape's greatest move
_MOVED = 0.05
_WHOLLY = 0.85  # of a part's area
_WELD = 1e-6  # of the character's size

_statistics: "WeakKeyDictionary[Rig, ShapeStatistics]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class ShapeStatistics:
    """For each vertex, its share of the surface in `areas` and its loose part in `parts`; and for each shape:

    `peaks` is its greatest move, and `energies` (shapes, 3) its squared motion along each axis, over the
    surface. `centres` (shapes, 3) is where it acts and `drifts` which way it goes there. `loose` is the share
    of its motion that carries whole parts, such as eyeballs or teeth. `facial` shapes are `live` ones that
    are not the body's.
    """

    areas: Array
    parts: Indices
    peaks: Array
    energies: Array
    centres: Array
    drifts: Array
    loose: Array
    live: Mask
    facial: Mask


def shape_statistics(rig: Rig) -> ShapeStatistics:
    if rig not in _statistics:
        _statistics[rig] = _measure(rig)
    return _statistics[rig]


def activity(rig: Rig, shapes: Mask) -> tuple[Array, Array]:
    """Return where these shapes act, summing to 1; and the most of its peak that any moves each vertex."""
    measured = shape_statistics(rig)
    shares, reach = np.zeros((2, len(rig.neutral)))
    for shape in np.flatnonzero(shapes & measured.live):
        moves = lengths(rig.deltas[shape])
        shares += motion_share(moves, measured.areas)
        np.maximum(reach, moves / measured.peaks[shape], out=reach)
    return shares / max(shares.sum(), 1e-300), reach


def _measure(rig: Rig) -> ShapeStatistics:
    areas = vertex_areas(rig)
    count = len(rig.names)
    parts = loose_parts(rig, _WELD * float(np.ptp(rig.neutral, axis=0).max()) or 1.0)
    part_areas = np.bincount(parts, areas)
    origin = rig.neutral.mean(0, dtype=float)
    places = rig.neutral - origin
    squares = lengths(places) ** 2
    peaks, spreads, loose = np.zeros((3, count))
    energies, centres, drifts = np.zeros((3, count, 3))
    for shape, delta in enumerate(rig.deltas):
        moves = lengths(delta)
        peaks[shape] = moves.max()
        at = np.flatnonzero((moves > _STILL * peaks[shape]) & (areas > 0))
        if not len(at):
            continue
        share = motion_share(moves[at], areas[at])
        shifts = delta.take(at, 0)
        centres[shape] = share @ places.take(at, 0)
        drifts[shape] = share @ shifts
        spreads[shape] = max(share @ squares[at] - centres[shape] @ centres[shape], 0)
        energies[shape] = areas[at] @ np.square(shifts, dtype=float)
        moved = np.bincount(parts[at], areas[at] * (moves[at] > _MOVED * peaks[shape]), len(part_areas))
        carried = (moved > _WHOLLY * part_areas)[parts[at]]
        loose[shape] = (areas[at] * carried) @ np.square(moves[at], dtype=float) / energies[shape].sum()
    reach = peaks * np.abs(rig.limits).max(1).clip(1)
    live = energies.any(1)
    named = np.array(
        [any(t.role in (Role.BLOCK, Role.VISEME) for t in r.terms) for r in read_names(rig.names)]
    )
    facial = np.zeros(count, bool)
    if live.any():
        live &= reach > _EMPTY * np.quantile(reach[live], 0.75)
        facial[live] = facial_shapes(centres[live], spreads[live], named[live])
    return ShapeStatistics(areas, parts, peaks, energies, centres + origin, drifts, loose, live, facial)
