"""Links between shapes that mean the same, in whichever vocabularies they are named."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..face.analysis import analyse_rig
from ..face.names.lexicon import name_channels, read_names
from ..face.names.shape_names import match_names
from ..face.names.vocabulary import ARKIT_NAMES, VISEME_POSES, VISEME_STAND_INS, both_sides
from ..face.roles import Role
from ..rig import Rig

NameMatch = tuple[str, str, float]


def amounts_matrix(matches: Iterable[NameMatch], sources: Sequence[str], targets: Sequence[str]) -> Array:
    """(sources, targets): how much of each source shape the matches add to each target."""
    amounts = np.zeros((len(sources), len(targets)))
    for source, target, amount in matches:
        amounts[sources.index(source), targets.index(target)] += amount
    return amounts


def name_matrix(sources: Sequence[str], targets: Sequence[str]) -> Array:
    """The same for the shapes that are the same by name."""
    return amounts_matrix(match_names(sources, targets), sources, targets)


def matches_by_name(names: Sequence[str], rig: Rig, source_rig: Rig | None) -> list[NameMatch]:
    """The matches by name that geometry and the choice of a set bear out.

    A name that only this rig has, or that its own weights come under, is always taken at its word.
    """
    shape_roles, channels = analyse_rig(rig), dict(zip(names, name_channels(names), strict=True))
    at = {name: index for index, name in enumerate(rig.names)}
    own = source_rig.names == rig.names if source_rig else set(ARKIT_NAMES) < set(names) <= set(at)
    readings = zip(names, read_names(names), strict=True)
    meanings = {name: reading.terms[0].meaning for name, reading in readings if reading.terms}

    def borne_out(source: str, target: str) -> bool:
        if meanings.get(source) in VISEME_POSES and shape_roles.visemes and not set(names) <= set(at):
            return shape_roles.visemes.get(meanings[source]) == target  # Rhubarb's A is no vowel
        if source == target and (own or source not in ARKIT_NAMES):
            return True
        if not channels[source]:
            return shape_roles.roles[at[target]] != Role.EMPTY
        return bool(shape_roles.players(*channels[source])[at[target]])

    # Another set's spelling must not get in the way of that of the set in use.
    rivals = shape_roles.known & ~shape_roles.used & shape_roles.having(Role.BLOCK, Role.FOLLOWER)
    targets = [name for name, rival in zip(rig.names, rivals, strict=True) if not rival or name in channels]
    return [match for match in match_names(names, targets) if borne_out(*match[:2])]


def matches_by_meaning(
    names: Sequence[str], rig: Rig, source_rig: Rig | None, linked: tuple[Collection[str], Collection[str]]
) -> list[NameMatch]:
    """By way of ARKit's channels and Oculus's visemes, between shapes that are not yet `linked`."""
    shape_roles = analyse_rig(rig)
    amounts = channel_amounts(names, source_rig) @ shape_roles.plays
    meanings = [reading.terms[0].meaning if reading.terms else "" for reading in read_names(names)]
    spoken = not amounts.any() and not source_rig
    for row, viseme in enumerate(meanings):
        mixes = VISEME_STAND_INS.get(viseme, ()) if shape_roles.speaks_in_visemes and not source_rig else ()
        if playable := [mix for mix in ({viseme: 1.0}, *mixes) if set(mix) <= set(shape_roles.visemes)]:
            for own, amount in playable[0].items():
                amounts[row, rig.names.index(shape_roles.visemes[own])] = amount
        elif viseme in VISEME_POSES and source_rig is None:
            pose = {
                side: amount for stem, amount in VISEME_POSES[viseme].items() for side in both_sides(stem)
            }
            amounts[row] = [pose.get(channel, 0) for channel in ARKIT_NAMES] @ shape_roles.plays
    found = ((names[i], rig.names[j], round(float(amounts[i, j]), 3)) for i, j in np.argwhere(amounts))
    # A channel reaches all that play it, whatever else it has found; and a viseme may play several.
    spent = set(linked[0]) - set(ARKIT_NAMES)
    taken = set(linked[1]) - (set(shape_roles.visemes.values()) if spoken else set())
    return [match for match in found if match[0] not in spent and match[1] not in taken]


def channel_amounts(names: Sequence[str], source_rig: Rig | None = None) -> Array:
    """(names, channels): what each named shape does, in ARKit's terms. The halves of one channel share it."""
    return _by_name(tuple(names)).copy() if source_rig is None else _amounts(names, source_rig)


@lru_cache(maxsize=16)
def _by_name(names: tuple[str, ...]) -> Array:
    """A live face asks at every frame."""
    return _amounts(names, None)


def _amounts(names: Sequence[str], source_rig: Rig | None) -> Array:
    channels = name_channels(names)
    sets = [(reading.family, bool(reading.side)) for reading in read_names(names)]
    if source_rig is not None:
        source = analyse_rig(source_rig)
        for row, name in enumerate(names):
            shape = source_rig.names.index(name) if name in source_rig.names else None
            if shape is not None and source.guessed[shape] and source.roles[shape] == Role.BLOCK:
                channels[row] = {ARKIT_NAMES[i]: 1 for i in np.flatnonzero(source.cast[:, shape])}
    sharing = Counter(
        (own_set, channel) for own_set, own in zip(sets, channels, strict=True) for channel in own
    )
    amounts = np.zeros((len(names), len(ARKIT_NAMES)))
    for row, (own_set, own) in enumerate(zip(sets, channels, strict=True)):
        for channel in own:
            amounts[row, ARKIT_NAMES.index(channel)] = 1 / sharing[own_set, channel]
    return amounts
