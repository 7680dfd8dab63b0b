"""Choosing one set of shapes to play each part of the face, where a mesh has several."""

from collections import Counter, defaultdict

import numpy as np

from .geometry.shape_statistics import shape_statistics
from .names.vocabulary import (
    ARKIT_NAMES,
    CORRECTIVE_WORDS,
    REGION_WORDS,
    VISEMES_FOR,
    both_sides,
    channel_region,
)
from .roles import Role
from .shape_table import BY_GEOMETRY, Shape, ShapeTable

_ESSENTIAL = ("jawOpen", "eyeBlink", "browInnerUp", "browOuterUp")  # worth borrowing from another set
_WHOLE_SET = 0.6  # of a part's channels: beside so many, those of other sets are extras
_EVERY_CHANNEL = 0.96  # but the tongue's
_A_SET = 3  # shapes
_OVERLAP = 0.5  # the cosine above which two shapes for one channel are alternatives
_COPY = 0.97

Cast = dict[str, list[Shape]]  # the shapes that play each of ARKit's channels


def cast_shapes(table: ShapeTable) -> Cast:
    """Mark the shapes that are `used`, and say which of them play each channel."""
    cast: Cast = defaultdict(list)
    for region in REGION_WORDS:
        _cast_blocks(table, [each for each in table.having(Role.BLOCK) if each.region == region], cast)
    visemes = chosen_visemes(table)
    unnamed = not any(each.term and each.term.vocabulary != BY_GEOMETRY for each in visemes)
    if _coverage(cast, "mouth") < _WHOLE_SET and not (unnamed and table.has_muscles):
        for each in visemes:
            each.used = each.viseme != "sil"
    named = {each.viseme: each for each in reversed(visemes)}
    for stem, options in VISEMES_FOR.items():
        player = next((named[option] for option in options if option in named), None)
        if player and (player.used or stem == "jawOpen") and not any(cast[c] for c in both_sides(stem)):
            player.used = True
            cast.update({channel: [player] for channel in both_sides(stem)})
    if any(each.role == Role.VISEME for each in cast["jawOpen"]):
        for each in cast.pop("mouthClose", ()):  # it was made to undo another jaw
            each.used = False
    _cast_unknown(table, cast)
    for each in table.having(Role.BLOCK, Role.VISEME):
        each.used |= each.pinned
    return {channel: shapes for channel, shapes in cast.items() if shapes}


def chosen_visemes(table: ShapeTable) -> list[Shape]:
    """Return the largest set of visemes, and any that the artist added."""
    sets = defaultdict(list)
    for each in table.having(Role.VISEME):
        sets[each.reading.family].append(each)
    best = max(sets.values(), key=lambda shapes: (len({s.viseme for s in shapes}), len(shapes)), default=[])
    return [each for each in table.having(Role.VISEME) if each in best or each.pinned]


def _cast_blocks(table: ShapeTable, shapes: list[Shape], cast: Cast) -> None:
    """Cast the building blocks: first the family with most channels, and a left and a right before both."""
    known = [each for each in shapes if each.channels]
    covered: dict[str, set[str]] = defaultdict(set)
    for each in known:
        covered[each.reading.family].update(each.channels)
    counts = Counter(each.reading.family for each in known)
    families = sorted(covered, key=lambda family: (-len(covered[family]), -counts[family]))

    def precedence(shape: Shape) -> tuple[int, int, int]:
        assert shape.term
        return families.index(shape.reading.family), len(shape.channels), shape.term.order

    for each in sorted(known, key=precedence):
        assert each.term
        leading = each.reading.family == families[0] or each.pinned
        wanted = [channel for channel in each.channels if leading or channel.startswith(_ESSENTIAL)]
        joins = [c for c in wanted if all(_adds_to(table, each, other) for other in cast[c])]
        if joins and (len(joins) == len(wanted) or not any(cast[channel] for channel in joins)):
            each.used = True
            for channel in joins:
                cast[channel].append(each)


def _adds_to(table: ShapeTable, shape: Shape, other: Shape) -> bool:
    """Return whether two shapes for one channel are parts of one motion, like the upper and lower lip's."""
    assert shape.term and other.term
    if table.anatomy and table.likeness[shape.index, other.index] == 0:  # each has a mesh of its own
        return True
    if shape.term.vocabulary != other.term.vocabulary or shape.reading.family != other.reading.family:
        return False
    if shape.term == other.term and bool(shape.side) != bool(other.side):
        return False
    return table.likeness[shape.index, other.index] < _OVERLAP


def _coverage(cast: Cast, region: str) -> float:
    """Return the share of a part's channels that building blocks play, by their names."""
    channels = [channel for channel in ARKIT_NAMES if channel_region(channel) == region]
    return float(np.mean([any(_named_block(each) for each in cast[channel]) for channel in channels]))


def _named_block(shape: Shape) -> bool:
    return shape.role == Role.BLOCK and shape.term is not None and shape.term.vocabulary != BY_GEOMETRY


def _cast_unknown(table: ShapeTable, cast: Cast) -> None:
    """Let shapes that no vocabulary knows play too, unless a whole set plays their part or a copy does."""
    peaks = shape_statistics(table.rig).peaks
    playing = [each for each in table.shapes if each.used]
    complete = {each.region for each in playing if each.term and each.term.complete}
    coverage = {region: _coverage(cast, region) for region in REGION_WORDS}
    complete |= {region for region, share in coverage.items() if share > _EVERY_CHANNEL}
    sizes = Counter(each.region for each in playing)
    whole = {region for region, share in coverage.items() if share >= _WHOLE_SET and sizes[region] >= _A_SET}
    families = {(each.region, each.reading.family) for each in playing}
    for each in table.having(Role.BLOCK):
        stranger = each.region in whole and (each.region, each.reading.family) not in families
        if each.term or stranger or each.region in complete or each.reading.words & CORRECTIVE_WORDS:
            continue
        copies = (other for other in playing if table.likeness[each.index, other.index] > _COPY)
        if not any(
            abs(peaks[each.index] - peaks[other.index]) < 0.2 * peaks[other.index] for other in copies
        ):
            each.used = True
            playing.append(each)
