"""What a rig can do, found once for the solve, the shape map, touch-up and speech alike."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..rig import Rig
from .acts import BLINKS, Act
from .casting import Cast, cast_shapes, chosen_visemes
from .choosing import Choice, choose_acts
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
_ONE_SIDED = 0.1  # of the distance between the eyes: a shape that acts this far from the middle has a side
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

    `plays` (channels, shapes) carries ARKit's weights to the rig's, and `choices` says what was verified.
    `sides` is 1 for a shape that acts on the character's left, -1 on its right, and otherwise 0.
    `centres` (shapes, 3) is where each shape acts.
    """

    roles: tuple[Role, ...]
    regions: tuple[str, ...]
    sides: Array
    centres: Array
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
    plays: Array
    choices: Mapping[Act, Choice]

    @property
    def rest(self) -> Array:
        """(shapes,): the weights at rest, which shut a mouth that was modelled open."""
        return self.choices[Act.REST].weights

    @property
    def recast(self) -> set[str]:
        """The channels whose shapes were chosen by the artist or by trial, whatever their names say."""
        return {channel for act, choice in self.choices.items() if choice.recast for channel in act.channels}

    @property
    def plays_mixes(self) -> bool:
        """Whether rest or an act is a mix, which a solve for each shape on its own would not keep to."""
        mixes = [choice.weights[choice.weights != 0] for choice in self.choices.values() if choice.by_hand]
        return bool(self.rest.any()) or any(len(mix) > 2 or np.any(mix != 1) for mix in mixes)

    @property
    def speaks_in_visemes(self) -> bool:
        """Whether whole mouths, rather than muscles, play the mouth."""
        return np.count_nonzero(self.used & self.having(Role.VISEME)) > 1

    def having(self, *roles: Role) -> Mask:
        return np.array([role in roles for role in self.roles])

    def players(self, *channels: str) -> Mask:
        """Return the shapes that play any of these ARKit channels."""
        return self.cast[[ARKIT_NAMES.index(channel) for channel in channels]].any(0)


def analyse_rig(rig: Rig) -> ShapeRoles:
    return _analysed[rig] if rig in _analysed else tabulate_and_analyse(rig)[1]


def remember_analysis(rig: Rig, shape_roles: ShapeRoles) -> None:
    """Keep what another process found for this rig, so that it is not analysed again."""
    _analysed.setdefault(rig, shape_roles)


def tabulate_and_analyse(rig: Rig) -> tuple[ShapeTable, ShapeRoles]:
    """Return the table too, which is too large to keep with every rig."""
    table = tabulate_shapes(rig)
    _analysed[rig] = _analyse(table)
    return table, _analysed[rig]


def _analyse(table: ShapeTable) -> ShapeRoles:
    rig = table.rig
    shapes = table.shapes
    anatomy = table.anatomy
    guess_missing(table)
    cast = cast_shapes(table)
    choices = choose_acts(table, cast)
    cast = {channel: players for channel, players in cast.items() if players}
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
        sides=_sides(rig, anatomy.frame if anatomy else None),
        centres=shape_statistics(rig).centres,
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
        plays=_plays(shapes, amounts, choices),
        choices=choices,
    )


def _sides(rig: Rig, frame: Array | None) -> Array:
    across = shape_statistics(rig).centres[:, 0]
    middle, width = frame[:, 0] if frame is not None else (np.median(across), np.ptp(across))
    return np.sign(across - middle) * (np.abs(across - middle) > _ONE_SIDED * width)


def _plays(shapes: list[Shape], cast: Array, choices: Mapping[Act, Choice]) -> Array:
    """Return (channels, shapes). The channels of an act, all at 1, give the weights chosen for it."""
    plays = cast / np.maximum(cast.sum(0), 1e-30)
    jaw = ARKIT_NAMES.index("jawOpen")
    plays[jaw] = cast[jaw] > 0
    for act, choice in choices.items():
        rows = [ARKIT_NAMES.index(channel) for channel in act.channels]
        if choice.recast and rows:
            shares = cast[rows] + ~cast[rows].any(0)
            plays[rows] = choice.weights * shares / shares.sum(0)
    lids = [ARKIT_NAMES.index(channel) for channel in BLINK_SHAPES]
    if any(choices[act].recast for act in BLINKS):  # what both eyes share, each plays half of
        weights = np.array([choices[act].weights for act in BLINKS])
        plays[lids] = weights / np.maximum(np.count_nonzero(weights, axis=0), 1)
    if not choices[Act.JAW].by_hand:
        plays[jaw, [each.role == Role.VISEME for each in shapes]] *= _SPOKEN_GAPE
    return plays


def _leaders(table: ShapeTable, cast: Cast) -> Indices:
    """Tie each part's shape to the face's. One whose name is known follows whatever plays that channel."""
    shapes = table.shapes
    leaders = np.full(len(table.shapes), -1)
    readings = [each.reading for each in shapes]
    faces = np.array([each.index for each in table.having(Role.BLOCK, Role.VISEME)], int)
    playing = faces[[shapes[index].used for index in faces]]
    hinges = np.unique([s.index for channel in ("jawOpen", *BLINK_SHAPES) for s in cast.get(channel, ())])
    parts = [
        each
        for each in table.having(Role.FOLLOWER, Role.BLOCK)
        if each.role == Role.FOLLOWER or not (each.term or each.pinned)
    ]
    twins = {each: named_leader(each.index, readings, faces) for each in parts}
    for each in parts:
        sure = each.role == Role.FOLLOWER
        players = (cast[channel][0].index for channel in each.channels if channel in cast)
        leader = next((player for player in players if player not in twins.values()), twins[each])
        if leader < 0 and table.anatomy and not each.term:
            leader = moving_leader(table.rig, each.index, playing if sure else hinges, sure)
        if leader >= 0:
            leaders[each.index] = leader
            each.role = Role.FOLLOWER
            each.used = False
    return leaders


def _budgets(shapes: list[Shape], partings: Array, jaw: list[int]) -> Array:
    """Return each budget's costs.

    Visemes make one mouth between them, and shapes that were not made to add to the jaw keep near its gape.
    """
    visemes = np.array([each.role == Role.VISEME for each in shapes])
    rows = [visemes.astype(float)] if visemes.sum() > 1 else []
    if visemes[jaw].any():
        mouth = np.array([each.used and each.region == "mouth" for each in shapes])
        rows.append(partings.clip(0) * mouth / max(_WIDEST, partings[visemes & mouth].max()))
    return np.array(rows).reshape(-1, len(shapes))


def _lids(table: ShapeTable, cast: Cast) -> Indices:
    """Return two winks and the blink, where the winks are smiling eyes and so make no blink together."""
    winks = [each.index for channel in BLINK_SHAPES for each in cast.get(channel, ()) if each.used]
    both = [each.index for each in table.having(Role.BLOCK) if set(each.channels) == set(BLINK_SHAPES)]
    if len(set(winks)) == len(winks) == 2 and both and table.anatomy:
        families = {table.shapes[index].reading.family for index in (*winks, both[0])}
        if len(families) == 1 and table.likeness[both[0], winks].sum() / np.sqrt(2) < _SAME_LIDS:
            return np.array([*winks, both[0]])
    return np.zeros(0, int)


def _turns_eyes(table: ShapeTable) -> bool:
    """Return whether some shape carries an eye sideways. Many rigs' looks move only the lids."""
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
    """Return the shapes of one of the `REGIONS`: by name, or else by where the shape moves the face.

    No shape is in two regions, and one of the body is in none. The cheeks and the nose go with the mouth.
    """
    if region not in REGIONS:
        raise MienError(f"there is no region called {region}; there are {listed(REGIONS)}")
    regions = analyse_rig(rig).regions
    return tuple(name for name, its in zip(rig.names, regions, strict=True) if its == region)
