"""What a rig can do, found once for the solve, the shape map, touch-up and speech alike."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..rig import Rig
from .casting import Cast, cast_shapes, chosen_visemes
from .classification import moving_leader, named_leader
from .geometry.shape_statistics import shape_statistics
from .guesses import guess_missing
from .names.vocabulary import ARKIT_NAMES, BLINK_SHAPES, REGION_WORDS, VISEMES
from .roles import Role
from .shape_table import BY_GEOMETRY, Shape, ShapeTable, tabulate_shapes

_WIDEST = 1.25  # of the open jaw: how far the lips' own shapes may add to it, where no set was made to add up
_SPOKEN_GAPE = 1.25  # the widest viseme is a vowel, which a jaw passes before the end of its range
_SAME_LIDS = 0.95  # the cosine between a blink and two winks that make it
_EYEBALLS = 0.3  # of a look's motion, which must carry loose parts for it to turn the eyes themselves
_LEAST_LOOK = 0.04  # of the distance between the eyes

_analysed: "WeakKeyDictionary[Rig, ShapeRoles]" = WeakKeyDictionary()
REGIONS = ("mouth", "eyes", "brows")


@dataclass(frozen=True, eq=False)
class ShapeRoles:
    """For each shape: its role, its region ("mouth", "eyes", "brows" or ""), and whether it is `used`.

    `cast` is (ARKit's channels, shapes): above zero where the shape plays the channel. `known` shapes have a
    meaning, and `guessed` ones have it from geometry. `visemes` gives a shape's name for each of Oculus's
    that the rig has, used or not, and `sets` the vocabulary that plays each region.

    Weights w stay inside the rig if `budgets @ w <= 1`, with a row for each group of alternatives. A follower
    does as the shape that `leaders` gives for it; any other has -1 there. `lids` is empty, or a left wink, a
    right one, and a blink that is other than their sum. `eyes` (2, 3) are the left and right upper lids, if
    known, and `turns_eyes` says whether shapes turn the eyeballs. `frame` is as in `Anatomy`.
    """

    roles: tuple[Role, ...]
    regions: tuple[str, ...]
    used: Mask
    known: Mask
    guessed: Mask
    cast: Array
    visemes: Mapping[str, str]
    sets: Mapping[str, str]
    budgets: Array
    leaders: Indices
    lids: Indices
    eyes: Array | None
    turns_eyes: bool
    frame: Array | None
    has_muscles: bool

    @property
    def plays(self) -> Array:
        """(channels, shapes): carries ARKit's weights to the rig's."""
        plays = self.cast / np.maximum(self.cast.sum(0), 1e-30)
        gains = np.where(self.having(Role.VISEME), _SPOKEN_GAPE, 1)
        plays[ARKIT_NAMES.index("jawOpen")] = self.players("jawOpen") * gains
        return plays

    @property
    def speaks_in_visemes(self) -> bool:
        """Whether whole mouths, rather than muscles, play the mouth."""
        return np.count_nonzero(self.used & self.having(Role.VISEME)) > 1

    def having(self, *roles: Role) -> Mask:
        return np.array([role in roles for role in self.roles])

    def players(self, *channels: str) -> Mask:
        """The shapes that play any of these ARKit channels."""
        return self.cast[[ARKIT_NAMES.index(channel) for channel in channels]].any(0)


def analyse_rig(rig: Rig) -> ShapeRoles:
    if rig not in _analysed:
        _analysed[rig] = _analyse(rig)
    return _analysed[rig]


def _analyse(rig: Rig) -> ShapeRoles:
    table = tabulate_shapes(rig)
    shapes, anatomy = table.shapes, table.anatomy
    guess_missing(table)
    cast = cast_shapes(table)
    leaders = _leaders(table, cast)
    amounts = np.zeros((len(ARKIT_NAMES), len(shapes)))
    for channel, players in cast.items():
        for each in players:
            amounts[ARKIT_NAMES.index(channel), each.index] = each.channels.get(channel, 1)
    jaw = [each.index for each in cast.get("jawOpen", ())]
    gape = anatomy.partings[jaw].sum() if anatomy else 0
    partings = anatomy.partings / gape if anatomy and gape > 0 else np.zeros(len(shapes))
    visemes = {each.viseme: rig.names[each.index] for each in reversed(chosen_visemes(table))}
    return ShapeRoles(
        roles=tuple(each.role for each in shapes),
        regions=tuple(each.region for each in shapes),
        used=np.array([each.used for each in shapes]),
        known=np.array([each.term is not None for each in shapes]),
        guessed=np.array([each.term is not None and each.term.vocabulary == BY_GEOMETRY for each in shapes]),
        cast=amounts,
        visemes={viseme: visemes[viseme] for viseme in VISEMES if viseme in visemes},
        sets={region: title for region in REGION_WORDS if (title := _title(shapes, region))},
        budgets=_budgets(shapes, partings, jaw) / np.maximum(rig.limits[:, 1], 1),
        leaders=leaders,
        lids=_lids(table, cast),
        eyes=anatomy.eyes if anatomy else None,
        turns_eyes=_turns_eyes(table),
        frame=anatomy.frame if anatomy else None,
        has_muscles=table.has_muscles,
    )


def _leaders(table: ShapeTable, cast: Cast) -> Indices:
    """Tie each part's shape to the face's. One whose name is known follows whatever plays that channel."""
    shapes, leaders = table.shapes, np.full(len(table.shapes), -1)
    readings = [each.reading for each in shapes]
    faces = np.array([each.index for each in table.having(Role.BLOCK, Role.VISEME)], int)
    playing = faces[[shapes[index].used for index in faces]]
    hinges = np.unique([s.index for channel in ("jawOpen", *BLINK_SHAPES) for s in cast.get(channel, ())])
    for each in shapes:
        sure = each.role == Role.FOLLOWER
        if not sure and (each.role != Role.BLOCK or each.term or each.pinned):
            continue
        leader = next((cast[channel][0].index for channel in each.channels if channel in cast), -1)
        leader = leader if leader >= 0 else named_leader(each.index, readings, faces)
        if leader < 0 and table.anatomy and not each.term:
            leader = moving_leader(table.rig, each.index, playing if sure else hinges, sure)
        if leader >= 0:
            leaders[each.index], each.role, each.used = leader, Role.FOLLOWER, False
    return leaders


def _budgets(shapes: list[Shape], partings: Array, jaw: list[int]) -> Array:
    """Visemes make one mouth between them. Shapes that were not made to add to the jaw keep near its gape."""
    visemes = np.array([each.role == Role.VISEME for each in shapes])
    rows = [visemes.astype(float)] if visemes.sum() > 1 else []
    if visemes[jaw].any():
        mouth = np.array([each.used and each.region == "mouth" for each in shapes])
        rows.append(partings.clip(0) * mouth / max(_WIDEST, partings[visemes & mouth].max()))
    return np.array(rows).reshape(-1, len(shapes))


def _lids(table: ShapeTable, cast: Cast) -> Indices:
    """Some rigs wink with a smiling eye, so that two winks are no blink."""
    winks = [each.index for channel in BLINK_SHAPES for each in cast.get(channel, ()) if each.used]
    both = [each.index for each in table.having(Role.BLOCK) if set(each.channels) == set(BLINK_SHAPES)]
    if len(set(winks)) == len(winks) == 2 and both and table.anatomy:
        families = {table.shapes[index].reading.family for index in (*winks, both[0])}
        if len(families) == 1 and table.likeness[both[0], winks].sum() / np.sqrt(2) < _SAME_LIDS:
            return np.array([*winks, both[0]])
    return np.zeros(0, int)


def _turns_eyes(table: ShapeTable) -> bool:
    """Whether some shape carries an eye sideways. Many rigs' looks move only the lids."""
    if table.anatomy is None:
        return any(each.used and "eyeLookInLeft" in each.channels for each in table.shapes)
    measured = shape_statistics(table.rig)
    least = _LEAST_LOOK * table.anatomy.size
    rolls = (measured.loose > _EYEBALLS) & (measured.peaks > least)
    rolls &= measured.energies[:, 0] > measured.energies[:, 2]
    slides = np.abs(measured.drifts[:, 0]) > 2 * least  # an iris that is a part of the skin

    def looks(shape: Shape) -> bool:
        if shape.term is None:
            return shape.region == "eyes" and rolls[shape.index]
        return "Look" in "".join(shape.channels) and (rolls[shape.index] or slides[shape.index])

    return any(each.used and looks(each) for each in table.shapes)


def _title(shapes: list[Shape], region: str) -> str:
    playing = [each for each in shapes if each.used and each.region == region]
    titles = Counter(each.term.vocabulary if each.term else BY_GEOMETRY for each in playing)
    return max(titles, key=titles.__getitem__, default="")


def shapes_in_region(rig: Rig, region: str) -> tuple[str, ...]:
    """The shapes of one of the `REGIONS`: by name, or else by where the shape moves the face.

    No shape is in two regions, and one of the body is in none. The cheeks and the nose go with the mouth.
    """
    if region not in REGIONS:
        raise MienError(f"there is no region called {region}; there are {listed(REGIONS)}")
    regions = analyse_rig(rig).regions
    return tuple(name for name, its in zip(rig.names, regions, strict=True) if its == region)
