"""Sliders as shapes: each direction is its own, from 0 to 1, and is named after the key that it drives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, lengths
from ..face.names.lexicon import name_channels, read_names
from ..face.names.shape_names import spell
from ..progress import Progress
from .dials import Dial, Effect, Pose, Probing
from .names import declared_channel

_FIRST_TRY = {"location": 0.01, "rotation": 0.3, "value": 1.0}  # metres, radians and units
_SEARCH_STEPS = 6
_CLOSE = 0.01
_STILL = 1e-6  # metres
_OWN_WORK = 0.5  # a bone whose keys do less of its motion than this is only corrected by them


@dataclass(frozen=True, eq=False)
class DrivenKeys:
    """The shape keys that have drivers: how far each moves a vertex, and the (keys, 2) room from its rest."""

    names: tuple[str, ...]
    peaks: Array
    room: Array


@dataclass(frozen=True, eq=False)
class _Direction:
    dial: Dial
    amount: float
    reading: Effect


def find_sliders(
    dials: Sequence[Dial], keys: DrivenKeys, taken: Sequence[str], progress: Progress
) -> Probing[tuple[dict[str, Pose], list[Dial]]]:
    """Yield a pose for each direction that moves the face, and the dials that turned out to be free bones."""
    directions = []
    free = []
    for index, dial in enumerate(dials):
        progress(index / len(dials), "Trying the sliders")
        own = []
        for limit in (dial.most, dial.least):
            if limit and (found := (yield from _full_travel(dial, limit, keys))):
                own.append(found)
        if any(_is_free_bone(each, keys) for each in own):
            free.append(dial)
        else:
            directions += own
    poses: dict[str, Pose] = {}
    by_reach = sorted(directions, key=lambda each: lengths(each.reading.moves).max())
    furthest = {each.dial.control: each for each in by_reach}
    # Where a master and a single control drive one key, the single one gets its name.
    for each in sorted(directions, key=lambda each: np.count_nonzero(np.abs(each.reading.keys) > _CLOSE)):
        label = f"{each.dial.label} {'+' if each.amount > 0 else '-'}"
        name = _key_name(each.reading, keys)
        if not (name and read_names([name])[0].terms) and each is furthest[each.dial.control]:
            name = declared_channel(each.dial.control) or declared_channel(each.dial.label) or name
        poses[name if name and name not in poses and name not in taken else label] = {
            each.dial.key: each.amount
        }
    return poses, free


def _full_travel(dial: Dial, limit: float, keys: DrivenKeys) -> Probing[_Direction | None]:
    """Move a dial to its limit, or to where the key that it drives most is full, whichever comes first."""
    first = np.copysign(_FIRST_TRY[dial.kind] / dial.unit, limit)
    tries = (limit,) if np.isfinite(limit) else (first, 10 * first)  # a driver may start late
    for amount in tries:
        reading = yield {dial.key: float(amount)}
        if lengths(reading.moves).max() > _STILL:
            break
    else:
        return None
    lead = _lead(reading, keys)
    steps = 0 if lead is None else _SEARCH_STEPS
    for _ in range(steps):
        full = min(abs(float(keys.room[lead, int(reading.keys[lead] > 0)])), 1.0)
        share = abs(reading.keys[lead]) / full
        if share > 1 - _CLOSE:  # the key may have stopped on the way, at the end of its own slider
            halfway = yield {dial.key: float(amount / 2)}
            part = abs(halfway.keys[lead]) / full
            wanted = amount / 8 if part > 1 - _CLOSE else amount / max(2 * float(part), 1.0)
        else:
            wanted = np.copysign(min(abs(amount) / max(float(share), _CLOSE / 10), abs(limit)), amount)
        if abs(wanted / amount - 1) < _CLOSE:
            break
        further = yield {dial.key: float(wanted)}
        if share < 1 - _CLOSE and abs(further.keys[lead]) / full < share + _CLOSE / 10:
            break
        amount = wanted
        reading = further
    return _Direction(dial, float(amount), reading)


def _lead(reading: Effect, keys: DrivenKeys) -> int | None:
    work = np.abs(reading.keys) * keys.peaks
    if not np.any(np.abs(reading.keys) > _CLOSE / 10):
        return None
    return int(np.argmax(work if work.any() else np.abs(reading.keys)))


def _is_free_bone(direction: _Direction, keys: DrivenKeys) -> bool:
    """Return whether a bone moves the skin itself, and its keys are correctives with no telling name."""
    dial = direction.dial
    reading = direction.reading
    by_keys = np.abs(reading.keys) @ keys.peaks
    if dial.kind == "value" or by_keys > _OWN_WORK * lengths(reading.moves).max():
        return False
    name = _key_name(reading, keys)
    if name is None:
        return not np.isfinite(dial.most if direction.amount > 0 else dial.least)
    return not name_channels([name])[0]


def _key_name(reading: Effect, keys: DrivenKeys) -> str | None:
    """Return the leading key's name; without its side, if the slider drives both sides."""
    lead = _lead(reading, keys)
    if lead is None or reading.keys[lead] < 0:
        return None
    spelling = spell(keys.names[lead])
    along = [spell(keys.names[index]) for index in np.flatnonzero(reading.keys > reading.keys[lead] / 2)]
    if {"L", "R"} <= {each.side for each in along if each.stem == spelling.stem}:
        return spelling.words[0] + "".join(word.title() for word in spelling.words[1:])
    return keys.names[lead]
