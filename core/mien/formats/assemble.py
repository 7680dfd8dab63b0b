"""From what a reader found to a take: the steps that all formats share."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from .. import moments
from ..arrays import Array, Mask
from ..errors import MienError, listed
from ..interpolation import bridge_gaps
from ..names import is_anonymous
from ..take import MarkerTake
from . import limits
from .overrides import Overrides
from .table.dialect import parse_setting
from .units import METRES, typical_size, unit_by_size, unit_named

_UNPRINTABLE = re.compile(r"[\0-\x08\x0a-\x1f\x7f]")
# Some systems write 9999999 for a marker that is not seen.
_OUT_OF_SIGHT = 999_999.0
_LIKELY_METRES = (0.01, 50.0)
_SAMPLES_AT_ONCE = 2**13


def marker_take(
    names: Sequence[str],
    points: Array,
    overrides: Overrides,
    notes: list[str],
    *,
    rate: float,
    unit: str,
    first_frame: float = 1,
) -> MarkerTake:
    """Make a take that owns the (frames, markers, 2 or 3) `points`. `unit` is as the file spells it."""
    limits.check(len(names), limits.MAX_MARKERS, "markers")
    if not points.size:
        raise MienError("the file holds no frames" if names else "the file holds no markers")
    points = (
        np.ascontiguousarray(points) if points.shape[2] == 3 else np.pad(points, [(0, 0), (0, 0), (0, 1)])
    )
    _blank_unseen(points)
    lost = np.isnan(points[..., 0]).all(1)
    if lost.all():
        raise MienError("no marker is seen in any frame")
    note_lost(lost, rate, notes)
    unit = _settle_unit(unit, points, overrides, notes)
    points *= METRES[unit]
    names = distinct([name or f"*{index + 1}" for index, name in enumerate(names)], notes)
    nameless = sum(map(is_anonymous, names))
    if 0 < nameless < len(names):
        notes.append(f"There is no name for {nameless} of the {len(names)} markers.")
    return MarkerTake(
        names,
        points,
        rate=rate,
        first_frame=_frame_number(first_frame),
        labelled=nameless < len(names),
        unit=unit,
        notes=tuple(notes),
    )


def note_lost(lost: Mask, rate: float, notes: list[str]) -> None:
    if lost.any():
        where = moments.spans(np.flatnonzero(lost).tolist(), rate)
        notes.append(f"Tracking was lost in {lost.sum():,} of {len(lost):,} frames: {where}.")


def note_miscount(stated: str, count: int, what: str, notes: list[str]) -> None:
    if (claimed := parse_setting(stated)) > 0 and claimed != count:
        notes.append(f"The header counts {claimed:,.0f} {what}, but the file holds {count:,}.")


def distinct(names: Sequence[str], notes: list[str]) -> tuple[str, ...]:
    """Return the names without control characters, and with a number after each that is a repeat."""
    names = [_UNPRINTABLE.sub("", name).replace("\xa0", " ") for name in names]
    if damaged := [name for name in names if "\ufffd" in name]:
        notes.append(f"Some letters could not be read in these names: {listed(damaged)}.")
    taken = set(names)
    uses = Counter[str]()
    result = []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name}_{uses[name]}" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name}_{uses[name]}")
        taken.add(result[-1])
    if repeated := [name for name, count in uses.items() if count > 1]:
        notes.append(f"Names that repeat were numbered: {listed(repeated)}.")
    return tuple(result)


def bridged(values: Array) -> Array:
    """Draw a straight line across each gap in (frames, channels). A channel that is all gap is at rest."""
    return np.nan_to_num(bridge_gaps(np.where(np.isfinite(values), values, np.nan)), copy=False)


def _frame_number(number: float) -> int:
    return int(number) if abs(number) < 2**31 else 1


def _blank_unseen(points: Array) -> None:
    """Make a whole sample NaN where it lacks a coordinate, or is at the origin or out of sight."""
    samples = points.reshape(-1, 3)
    for start in range(0, len(samples), _SAMPLES_AT_ONCE):  # in pieces that stay in the processor's cache
        piece = samples[start : start + _SAMPLES_AT_ONCE]
        reach = np.abs(piece) @ np.ones(3)
        piece[np.flatnonzero(~((reach > 0) & (reach < _OUT_OF_SIGHT)))] = np.nan


def _settle_unit(spelling: str, points: Array, overrides: Overrides, notes: list[str]) -> str:
    stated = unit_named(spelling)
    if chosen := unit_named(overrides.unit or ""):
        if stated and stated != chosen:
            notes.append(f"The file's unit is {stated}; {chosen} was used, as given.")
        return chosen
    size = typical_size(points)
    if stated:
        if not _LIKELY_METRES[0] < size * METRES[stated] < _LIKELY_METRES[1]:
            notes.append(f"The markers span {size:.3g} {stated}, so the file's unit may be wrong.")
        return stated
    guess = unit_by_size(size)
    lack = f"The unit '{spelling}' is not a length" if spelling else "The file states no unit"
    notes.append(f"{lack}; by the size of the capture it was read as {guess}.")
    return guess
