"""Each shape's role, from its name and its geometry together."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, Indices, lengths
from ..rig import Rig
from .geometry.anatomy import Anatomy
from .geometry.shape_statistics import shape_statistics
from .names.lexicon import ParsedName
from .names.shape_names import side_of
from .names.vocabulary import PART_WORDS, PRESET_WORDS, REGION_WORDS, TOGGLE_WORDS, VISEME_WORDS
from .roles import Role

_LOOSE = 0.9  # of a shape's motion, which must carry whole parts for it to be a toggle or a follower
_SINKS = 0.75  # of a toggle's squared motion, which goes into the head or out of it
_VANISHES = 0.25  # of their edges: what is left of the triangles that a toggle shrinks
_SHOWS = 0.2  # of a shape's greatest move
_GAP = 0.5  # of the lesser of a preset's moves at the mouth and at the eyes: the cheeks move less
_UNLIKE = 0.4  # of a follower's motion: how far it may differ from that of the skin beside it


def named_role(reading: ParsedName) -> Role | None:
    """Return the role that the name says, if it says any."""
    if reading.terms:
        return Role.FOLLOWER if reading.part else reading.terms[0].role
    if reading.words & TOGGLE_WORDS:
        return Role.TOGGLE
    if reading.words & VISEME_WORDS:
        return Role.VISEME
    local = any(reading.words & words for words in REGION_WORDS.values())
    return Role.PRESET if reading.words & PRESET_WORDS and not local else None


def is_toggle(rig: Rig, shape: int) -> bool:
    """Return whether the shape sinks loose parts into the head, brings them out, or shrinks them away."""
    measured = shape_statistics(rig)
    if measured.loose[shape] < _LOOSE:
        return False
    if measured.energies[shape, 1] > _SINKS * measured.energies[shape].sum():
        return True
    moved = lengths(rig.deltas[shape]) > _SHOWS * measured.peaks[shape]
    corners = rig.triangles[moved[rig.triangles].all(1)]
    before, after = (_edges(rig.neutral[corners] + weight * rig.deltas[shape, corners]) for weight in (0, 1))
    return min(before, after) < _VANISHES * max(before, after)


def is_preset(anatomy: Anatomy, shape: int) -> bool:
    """Return whether the shape works the mouth and the upper face at once, and leaves the cheeks."""
    if anatomy.eyes is None or anatomy.mouth is None:
        return False
    rows = lengths(anatomy.motion[..., shape]).max(1)
    places = (anatomy.heights - anatomy.mouth) / (anatomy.eyes[0, 2] - anatomy.mouth)
    lesser = min(rows[places < 0.15].max(initial=0), rows[places > 0.8].max(initial=0))
    between = rows[(places > 0.15) & (places < 0.8)].min(initial=np.inf)
    return bool(lesser > _SHOWS * rows.max() and between < _GAP * lesser)


def keeps_to_the_mouth(anatomy: Anatomy, shape: int) -> bool:
    rows = lengths(anatomy.motion[..., shape]).max(1)
    above = np.array([anatomy.region(height) != "mouth" for height in anatomy.heights])
    return bool(rows[above].max(initial=0) < _SHOWS * rows.max())


def named_leader(follower: int, readings: Sequence[ParsedName], among: Indices) -> int:
    """Return the shape named as the follower less its part, as `jawOpen` leads `teeth_jawOpen`; or -1."""
    own = readings[follower]
    if not own.words & PART_WORDS:
        return -1

    def leads(theirs: ParsedName) -> bool:
        same_term = own.terms and (own.terms[0], own.side) in [(term, theirs.side) for term in theirs.terms]
        marks = all(
            word in PART_WORDS or (len(word) == 1 and not side_of(word)) for word in own.words - theirs.words
        )
        return not theirs.part and bool(same_term or (theirs.words < own.words and marks))

    leaders = [int(other) for other in among if other != follower and leads(readings[other])]
    return max(leaders, key=lambda other: len(readings[other].words & own.words), default=-1)


def moving_leader(rig: Rig, follower: int, among: Indices, sure: bool = False) -> int:
    """Return the shape that moves the skin beside a loose part as the follower does, and leaves the part.

    It is -1 if there is none, unless the artist is `sure` that there is.
    """
    measured = shape_statistics(rig)
    if not sure and measured.loose[follower] < _LOOSE:
        return -1
    own = lengths(rig.deltas[follower]) > _SHOWS * measured.peaks[follower]
    moves = rig.deltas[follower, own]
    misses = {}
    for leader in among:
        reach = lengths(rig.deltas[leader]) / measured.peaks[leader]
        skin = np.flatnonzero((reach > _SHOWS) & ~own)
        left_behind = reach[own].mean() < _SHOWS / 2 and measured.peaks[follower] > measured.peaks[leader] / 2
        if leader != follower and len(skin) and (sure or left_behind):
            apart, near = KDTree(rig.neutral[skin]).query(rig.neutral[own])
            miss = np.linalg.norm(rig.deltas[leader, skin[near]] - moves) / np.linalg.norm(moves)
            if sure or np.median(apart) < measured.peaks[leader]:
                misses[int(leader)] = miss
    best = min(misses, key=misses.__getitem__, default=-1)
    return best if best >= 0 and (sure or misses[best] < _UNLIKE) else -1


def _edges(corners: Array) -> float:
    """Return their whole length. A drawn mouth or eye loses its area as it shuts, but not that."""
    return float(lengths(corners - np.roll(corners, 1, axis=1)).sum())
