"""Links between shapes that mean the same, in whichever vocabularies they are named."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import count

import numpy as np

from ..arrays import Array, Indices
from ..face.analysis import ShapeRoles, analyse_rig
from ..face.names.lexicon import name_channels, name_emotion, name_mix, read_names
from ..face.names.shape_names import match_names
from ..face.names.vocabulary import ARKIT_NAMES, VISEME_POSES, VISEME_STAND_INS, both_sides
from ..face.roles import Role
from ..rig import Rig

NameMatch = tuple[str, str, float]

_GUESSED = -1  # the shapes that geometry gave one channel make it together


def amounts_matrix(matches: Iterable[NameMatch], sources: Sequence[str], targets: Sequence[str]) -> Array:
    """Return how much of each source shape the matches add to each target, shape (sources, targets)."""
    amounts = np.zeros((len(sources), len(targets)))
    for source, target, amount in matches:
        amounts[sources.index(source), targets.index(target)] += amount
    return amounts


def name_matrix(sources: Sequence[str], targets: Sequence[str]) -> Array:
    """Return the `amounts_matrix` of the shapes that are the same by name."""
    return amounts_matrix(match_names(sources, targets), sources, targets)


def matches_by_name(names: Sequence[str], rig: Rig, source_rig: Rig | None) -> list[NameMatch]:
    """Return the matches by name that geometry and the choice of a set bear out.

    A name that only this rig has, or that its own weights come under, is always taken at its word.
    """
    shape_roles = analyse_rig(rig)
    channels = dict(zip(names, name_channels(names), strict=True))
    at = {name: index for index, name in enumerate(rig.names)}
    own = source_rig.names == rig.names if source_rig else set(ARKIT_NAMES) < set(names) <= set(at)
    own |= not source_rig and set(names) == set(at) and not set(names) <= set(ARKIT_NAMES)
    readings = zip(names, read_names(names), strict=True)
    meanings = {name: reading.terms[0].meaning for name, reading in readings if reading.terms}

    def borne_out(source: str, target: str) -> bool:
        if meanings.get(source) in VISEME_POSES and shape_roles.visemes and not set(names) <= set(at):
            return shape_roles.visemes.get(meanings[source]) == target  # Rhubarb's A is no vowel
        if source == target and (own or source not in ARKIT_NAMES):
            return True
        if not channels[source]:
            return shape_roles.roles[at[target]] != Role.EMPTY
        recast = not shape_roles.recast.isdisjoint(channels[source])  # its meaning then gives the amounts
        return not recast and bool(shape_roles.players(*channels[source])[at[target]])

    # Another set's spelling must not get in the way of that of the set in use.
    rivals = shape_roles.known & ~shape_roles.used & shape_roles.having(Role.BLOCK, Role.FOLLOWER)
    targets = [name for name, rival in zip(rig.names, rivals, strict=True) if not rival or name in channels]
    return [match for match in match_names(names, targets) if borne_out(*match[:2])]


def matches_by_meaning(
    names: Sequence[str], rig: Rig, source_rig: Rig | None, linked: Sequence[NameMatch]
) -> list[NameMatch]:
    """Return matches by way of ARKit's channels and Oculus's visemes, beyond those that are `linked`."""
    shape_roles = analyse_rig(rig)
    amounts = channel_amounts(names, source_rig) @ shape_roles.plays
    meanings = [reading.terms[0].meaning if reading.terms else "" for reading in read_names(names)]
    spoken = not amounts.any() and not source_rig
    mixed = set()
    for row, (name, viseme) in enumerate(zip(names, meanings, strict=True)):
        mixes = VISEME_STAND_INS.get(viseme, ()) if shape_roles.speaks_in_visemes and not source_rig else ()
        if playable := [mix for mix in ({viseme: 1.0}, *mixes) if set(mix) <= set(shape_roles.visemes)]:
            for own, amount in playable[0].items():
                amounts[row, rig.names.index(shape_roles.visemes[own])] = amount
        elif viseme in VISEME_POSES and source_rig is None:
            pose = {
                side: amount for stem, amount in VISEME_POSES[viseme].items() for side in both_sides(stem)
            }
            amounts[row] = _as_row(pose) @ shape_roles.plays
        elif not amounts[row].any() and name_mix(name):
            amounts[row] = _play_mix(name, rig, shape_roles, by_blocks=source_rig is None)
            mixed.add(name)
    # A channel reaches all that play it, whatever else it has found; and a viseme may play several.
    channels = zip(names, name_channels(names), strict=True)
    recast = {name for name, own in channels if not shape_roles.recast.isdisjoint(own)}
    spent = {source for source, _, _ in linked} - (set(ARKIT_NAMES) - recast)
    sets = dict(zip(names, alternatives(names).tolist(), strict=True))
    shared = set(shape_roles.visemes.values()) if spoken else set()
    taken = {(sets[source], target) for source, target, _ in linked if target not in shared}
    found = ((names[i], rig.names[j], round(float(amounts[i, j]), 3)) for i, j in np.argwhere(amounts))
    return [
        (source, target, amount)
        for source, target, amount in found
        if source not in spent and (source in mixed | recast or (sets[source], target) not in taken)
    ]


def alternatives(names: Sequence[str]) -> Indices:
    """Return (names,): the number of each name's set. Shapes of one set add up, and sets are alternatives.

    A sender may list several vocabularies, or a blink beside two winks, and move any or all of them.
    """
    return _alternatives(tuple(names)).copy()


def mix_amounts(names: Sequence[str]) -> Array:
    """Return (names, channels): as `channel_amounts`, with the shapes too that are a mix of channels."""
    amounts = channel_amounts(names)
    for row in np.flatnonzero(~amounts.any(1)):
        amounts[row] = _as_row(name_mix(names[row]))
    return amounts


def channel_amounts(names: Sequence[str], source_rig: Rig | None = None) -> Array:
    """Return what each named shape does, in ARKit's terms, shape (names, channels).

    The halves of one channel share it.
    """
    return _by_name(tuple(names)).copy() if source_rig is None else _amounts(names, source_rig)


@lru_cache(maxsize=16)
def _by_name(names: tuple[str, ...]) -> Array:
    """Return the names' channel amounts by name alone. A live face asks at every frame."""
    return _amounts(names, None)


def _amounts(names: Sequence[str], source_rig: Rig | None) -> Array:
    channels = name_channels(names)
    # Only a term's left and right are halves. Any other two names for one channel each play all of it.
    readings = read_names(names)
    wholes = [(each.family, each.terms[:1]) if each.side else row for row, each in enumerate(readings)]
    if source_rig is not None:
        source = analyse_rig(source_rig)
        for row, name in enumerate(names):
            shape = source_rig.names.index(name) if name in source_rig.names else None
            if shape is not None and source.guessed[shape] and source.roles[shape] == Role.BLOCK:
                channels[row] = {ARKIT_NAMES[i]: 1 for i in np.flatnonzero(source.cast[:, shape])}
                wholes[row] = _GUESSED
    sides: dict[object, set[object]] = defaultdict(set)
    for row, (whole, own) in enumerate(zip(wholes, channels, strict=True)):
        for channel in own:
            sides[whole, channel].add(row if whole == _GUESSED else readings[row].side)
    amounts = np.zeros((len(names), len(ARKIT_NAMES)))
    for row, (whole, own) in enumerate(zip(wholes, channels, strict=True)):
        for channel in own:
            amounts[row, ARKIT_NAMES.index(channel)] = 1 / len(sides[whole, channel])
    return amounts


@lru_cache(maxsize=16)
def _alternatives(names: tuple[str, ...]) -> Indices:
    numbers: dict[object, int] = {}
    filled: dict[object, Array] = defaultdict(lambda: np.zeros(len(ARKIT_NAMES)))
    sets = np.zeros(len(names), int)  # a shape of no known meaning adds to the first
    for row, (reading, shares) in enumerate(zip(read_names(names), _by_name(names), strict=True)):
        if reading.terms and reading.terms[0].role in (Role.BLOCK, Role.VISEME):
            keys = ((reading.family, reading.terms[0].vocabulary, reading.terms[0].role, n) for n in count())
            key = next(key for key in keys if np.all(filled[key] + shares < 1.01))
            filled[key] += shares
            sets[row] = numbers.setdefault(key, len(numbers))
    return sets


def _play_mix(name: str, rig: Rig, shape_roles: ShapeRoles, by_blocks: bool) -> Array:
    """Return (shapes,): the rig's own preset for the name's emotion, or else its blocks in a like mix."""
    emotion = name_emotion(name)
    own = np.array([bool(emotion) and name_emotion(shape) == emotion for shape in rig.names])
    own &= shape_roles.having(Role.PRESET, Role.BLOCK)
    if own.any():
        return np.eye(len(own))[own.argmax()]
    mix = name_mix(name) if by_blocks else {}  # geometry knows a source rig's own preset better
    if "mouthClose" in mix and not shape_roles.players("mouthClose").any():
        mix["jawOpen"] -= mix.pop("mouthClose")
    return _as_row(mix) @ shape_roles.plays


def _as_row(pose: Mapping[str, float]) -> Array:
    return np.array([pose.get(channel, 0.0) for channel in ARKIT_NAMES])
