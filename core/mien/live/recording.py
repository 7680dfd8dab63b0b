"""From a journal to an ordinary take."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import MienError, about
from ..names import PARTS
from ..storage import FilePath
from ..take import WeightTake
from . import timing
from .decoder import weight
from .intake import FAULTS, counted
from .journal import Journal, read_journal
from .quaternions import IDENTITY, from_rest, unit
from .rest import Rest

_BRIDGED = 0.25  # seconds: over a longer gap the face holds still, as it did live, and moves on at its end


@dataclass(frozen=True)
class Recording:
    """The `take` has the weights as they were sent, and the turns from the `rest`."""

    take: WeightTake
    rest: Rest
    faults: dict[str, int]


def read_recording(path: FilePath) -> Recording:
    """Return the take in a journal, whether its recording was ended or cut off."""
    journal = read_journal(path)
    with about(path):
        try:
            rest = _rest(journal)
            stored = journal.header.get("faults", {})
            faults = {fault: int(stored.get(fault, 0)) for fault in FAULTS}
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError, IndexError) as error:
            raise MienError("the recording's journal is damaged") from error
    if not journal.names or np.isnan(journal.values[:, 0]).all():
        raise NothingRecorded("no face arrived, so there is no take")
    when = timing.settle(journal.clocks, journal.arrivals)
    faults["lost"] = when.lost
    seen = ~np.isnan(journal.values[when.order, 0])
    rows = when.order[seen]
    places = when.places[seen]
    frames = round(when.places[-1]) + 1
    reach = _BRIDGED * when.rate
    rotations = {
        part: _spread(from_rest(turns.astype(float), at_rest), places, frames, reach)
        for part, turns, at_rest in zip(PARTS, journal.turns[rows].swapaxes(0, 1), rest.turns, strict=True)
        if np.any(turns != IDENTITY)  # which senders write for a part that they do not track
    }
    values = _spread(journal.values[rows], places, frames, reach)
    notes = _notes(
        journal, when, faults, int((~seen).sum()), np.diff(when.places, prepend=0).max() / when.rate
    )
    return Recording(WeightTake(journal.names, values, rotations, rate=when.rate, notes=notes), rest, faults)


class NothingRecorded(MienError):
    """A journal that holds no face, and is not worth keeping."""


def _rest(journal: Journal) -> Rest:
    if not (stored := journal.header.get("rest")):
        return Rest()
    weights = dict(zip(map(str, stored["names"]), map(weight, stored["values"]), strict=True))
    turns = tuple(unit([*map(weight, stored["turns"][part])]) for part in range(len(PARTS)))
    return Rest(tuple(weights), tuple(weights.values()), turns)


def _spread(rows: Array, places: Array, frames: int, reach: float) -> Array:
    """Interpolate the rows onto (frames, columns), by straight lines of at most `reach` frames."""
    before = np.flatnonzero(np.diff(places) > reach)
    places = np.insert(places, before + 1, places[before + 1] - reach)
    rows = np.insert(rows, before + 1, rows[before], axis=0)
    ticks = np.arange(frames)
    return np.column_stack([np.interp(ticks, places, column) for column in rows.T])


def _notes(
    journal: Journal, when: timing.Timing, faults: dict[str, int], faceless: int, longest_gap: float
) -> tuple[str, ...]:
    clock = "on its own clock" if when.by_sender else "timed as they arrived, for want of a usable clock"
    notes = [f"Recorded {len(when.order):,} frames from {journal.header.get('protocol')}, {clock}."]
    if counts := counted(faults):
        notes.append(f"Packets: {counts}.")
    if longest_gap > 2 * _BRIDGED:
        notes.append("The connection dropped, and the face holds still until it came back.")
    if faceless:
        notes.append(f"The sender saw no face in {faceless:,} of the frames.")
    if "ended" not in journal.header:
        notes.append("The recording was cut off, and was recovered up to that moment.")
    elif journal.header["ended"]:
        notes.append(str(journal.header["ended"]))
    return tuple(notes)
