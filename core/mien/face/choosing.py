"""What plays each act of Face Check: the artist's choice, or else the first candidate that passes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .acts import BLINKS, Act
from .casting import Cast
from .geometry.shape_statistics import shape_statistics
from .names.vocabulary import CORRECTIVE_WORDS
from .roles import Role
from .shape_table import BY_GEOMETRY, BY_HAND, Shape, ShapeTable, guessed
from .verification import AJAR, Verifier

_TRIED = 6  # candidates for one act
_PURE = 0.3  # of its motion: with less in the right place, a candidate is only offered
_ONLY = 0.85
_SPREADS = 0.015  # of the distance between the eyes
_TWINS = 0.6  # the cosine between a shape and its twin's mirror image
# Shares of the rig's widest jaw, below which a jaw gives way to it.
_WIDE_ENOUGH = 0.75
_WIDE_ENOUGH_IN_A_SET = 0.5  # the other muscles were made to add to this one
_WITH_CHIN = 0.45  # of the lips' parting: how far a jaw takes the chin
_MADE_TO_SHUT = 0.45  # of its weight: a shape that needs more to shut the mouth was made for that
_DECLARED = {
    Act.JAW: ("aa",),
    Act.BLINK_LEFT: ("blinkLeft", "blink"),
    Act.BLINK_RIGHT: ("blinkRight", "blink"),
    Act.PUCKER: ("ou",),
}
_SHUTTING = {"mouthClose", "PP", "sil"}


@dataclass(frozen=True, eq=False)
class Choice:
    """(shapes,) `weights` from rest, and their `fault`. They are `recast` if the names gave others."""

    weights: Array
    fault: str = ""
    recast: bool = False
    by_hand: bool = False


def choose_acts(table: ShapeTable, cast: Cast) -> dict[Act, Choice]:
    """Return the choice for each act, and mark the shapes that are `used` for it, or used no more."""
    given = {act: Choice(weights, recast=True, by_hand=True) for act, weights in artist_poses(table).items()}
    choices = {act: Choice(_cast_weights(table, cast, act)) for act in Act} | given
    if table.anatomy is not None:
        choices = _verified(table, Verifier(table.anatomy), choices)
    _recast(table, cast, choices)
    return choices


def _verified(table: ShapeTable, verifier: Verifier, first: dict[Act, Choice]) -> dict[Act, Choice]:
    """Return the `first` choices, with another in the place of each that fails, where another passes."""
    choices = dict(first)
    open_acts = [act for act, choice in first.items() if not choice.by_hand]
    misnamed = np.zeros(len(table.shapes), bool)
    for act in (act for act in open_acts if first[act].weights.any()):
        choices[act] = Choice(first[act].weights, verifier.fault(act, first[act].weights))
        misnamed |= (first[act].weights > 0) & bool(choices[act].fault)
    for act in open_acts:
        is_rest = act == Act.REST
        choices[act] = (
            _shut(table, verifier) if is_rest else _choose(table, verifier, act, choices[act], misnamed)
        )
    if Act.JAW in open_acts:
        choices[Act.JAW] = _from_rest(table, verifier, choices[Act.JAW], choices[Act.REST].weights)
    for act, other in (BLINKS, BLINKS[::-1]):  # a shape for both eyes takes the place of a lone wink
        weights = choices[act].weights
        both = weights.any() and not any(table.shapes[index].side for index in np.flatnonzero(weights))
        if choices[act].recast and both and other in open_acts and not verifier.fault(other, weights):
            choices[other] = Choice(weights, recast=True)
    return choices


def artist_poses(table: ShapeTable) -> dict[Act, Array]:
    """Return the weights that the artist chose for any act, as a pose or by a shape's role."""
    rig = table.rig
    poses = {act: np.zeros(len(rig.names)) for act in Act}
    for each in table.shapes:
        job = rig.roles.get(rig.names[each.index])
        blinks = [act for act, side in zip(BLINKS, "LR", strict=True) if each.side in (side, "")]
        for act in {"jaw": [Act.JAW], "blink": blinks, "brow_raise": [Act.BROWS]}.get(job or "", ()):
            poses[act][each.index] = 1
    given = {act: weights for act, weights in poses.items() if weights.any()}
    for act in Act:
        mix = rig.setup.poses.get(act)
        if mix is not None and (not mix or rig.weights_of(mix).any()):
            given[act] = rig.weights_of(mix)
    return given


def candidates(table: ShapeTable, verifier: Verifier, act: Act) -> list[Array]:
    """Return the (shapes,) weights that might play an act: those declared, then the best first."""
    rig = table.rig
    declared = [rig.weights_of(rig.setup.declared.get(name, {})) for name in _DECLARED.get(act, ())]
    found = [weights for weights in _mixes(table, act) if verifier.does(act, weights)]
    found.sort(key=lambda weights: -verifier.merit(act, weights))
    return [weights for weights in declared if weights.any()] + found


def _cast_weights(table: ShapeTable, cast: Cast, act: Act) -> Array:
    weights = np.zeros(len(table.shapes))
    weights[[each.index for channel in act.channels for each in cast.get(channel, ())]] = 1
    return weights


def _choose(table: ShapeTable, verifier: Verifier, act: Act, named: Choice, misnamed: Array) -> Choice:
    """Return the `named` choice, unless it fails and another passes."""
    passed = named.weights.any() and not named.fault
    if passed and act != Act.JAW:
        return named
    if not named.weights.any() and act == Act.PUCKER and table.has_muscles:
        return named  # the shape map tells a pucker from a funnel better
    offered = candidates(table, verifier, act)
    surely_none = table.anatomy and table.anatomy.is_sure and table.rig.limits.min() >= 0
    if surely_none and not offered and not named.weights.any():
        return Choice(named.weights, recast=True)  # nor may the shape map make one of whatever is left
    tried = [
        weights
        for weights in offered
        if all(misnamed[index] or _may_play(table.shapes[index], act) for index in np.flatnonzero(weights))
        and verifier.purity(act, weights) > _PURE * (0.5 if act in BLINKS else 1)
    ]
    if act == Act.JAW:
        tried = _wider_jaws(table, verifier, tried, named.weights * passed)
    elif act == Act.SMILE:
        tried = [weights for weights in tried if _is_a_smile(table, verifier, weights)]
    elif act in BLINKS and not verifier.eyes[0]:  # with no eye to cover, any falling skin would pass
        tried = [weights for weights in tried if _is_declared(table, weights)]
    best = next((weights for weights in tried[:_TRIED] if not verifier.fault(act, weights)), None)
    return named if best is None else Choice(best, recast=True)


def _wider_jaws(table: ShapeTable, verifier: Verifier, tried: list[Array], jaw: Array) -> list[Array]:
    """Return those that are jaws, and clearly wider than this `jaw`. Lips that only curl back are none."""
    anatomy = table.anatomy
    assert anatomy is not None
    in_a_set = table.has_muscles and any(
        each.term and each.term.meaning == "jawOpen" and each.term.vocabulary == "ARKit"
        for each in (table.shapes[index] for index in np.flatnonzero(jaw))
    )
    least = verifier.amount(Act.JAW, jaw) / (_WIDE_ENOUGH_IN_A_SET if in_a_set else _WIDE_ENOUGH)

    def is_wider_jaw(weights: Array) -> bool:
        shapes = [table.shapes[index] for index in np.flatnonzero(weights)]
        said = any(_means(each, {"jawOpen", "aa"}) for each in shapes) or _is_declared(table, weights)
        chin = anatomy.chins @ weights
        hinged = chin > _WITH_CHIN * anatomy.partings @ weights and chin * _WIDE_ENOUGH > anatomy.chins @ jaw
        # A rounded or a spread vowel may part the lips further, but takes the place only of a jaw that fails.
        vowel = jaw.any() and any(each.viseme for each in shapes)
        is_jaw = said or (not vowel and (hinged or anatomy.has_drawn_mouth))
        return bool(is_jaw and verifier.amount(Act.JAW, weights) > least)

    return list(filter(is_wider_jaw, tried))


def _is_a_smile(table: ShapeTable, verifier: Verifier, weights: Array) -> bool:
    """Return whether it is named as one, or spreads the mouth. A supposed viseme must do little else."""
    shapes = [table.shapes[index] for index in np.flatnonzero(weights)]
    if any(each.role == Role.VISEME for each in shapes) and verifier.purity(Act.SMILE, weights) < _ONLY:
        return False
    return any(each.reading.terms for each in shapes) or verifier.spread(weights) > _SPREADS


def _shut(table: ShapeTable, verifier: Verifier) -> Choice:
    """Return what shuts a mouth that was modelled open."""
    still = np.zeros(len(table.shapes))
    gap = verifier.gap(still)
    closers = [each for each in table.having(Role.BLOCK, Role.VISEME) if _means(each, _SHUTTING)]
    # A shape that is named for closing the mouth undoes an open jaw, unless there is none or it fills a gap.
    alone = np.eye(len(still))
    jawless = max(verifier.amount(Act.JAW, weights) for weights in alone) < AJAR
    for each in (each for each in closers if "mouthClose" in each.channels and not table.has_muscles):
        if jawless or verifier.fills_a_hollow(alone[each.index]):
            return Choice(alone[each.index], recast=True)
    if gap < AJAR:
        return Choice(still)
    shapes = closers + [each for each in table.having(Role.BLOCK) if each.term is None]
    for each in (each for each in shapes if each.region == "mouth" and not each.side):
        weights = alone[each.index]
        closing = verifier.amount(Act.REST, weights)
        if closing > gap / 2 and (each in closers or verifier.purity(Act.REST, weights) > 2 * _PURE):
            needed = gap / closing
            weights *= 1 if needed > _MADE_TO_SHUT or not table.has_muscles else needed
            return Choice(weights, verifier.fault(Act.REST, weights), recast=True)
    return Choice(still, verifier.fault(Act.REST, still))


def _from_rest(table: ShapeTable, verifier: Verifier, jaw: Choice, rest: Array) -> Choice:
    """Return a jaw that also lets go of whatever holds the mouth shut. That alone may open it."""
    if not rest.any() or any(
        table.shapes[index].role == Role.VISEME for index in np.flatnonzero(jaw.weights)
    ):
        return jaw
    weights = jaw.weights - rest
    return Choice(weights, verifier.fault(Act.JAW, weights, rest), recast=True)


def _mixes(table: ShapeTable, act: Act) -> Iterator[Array]:
    """Yield each shape alone, or with what completes it: its mirror image, or the other lid."""
    shapes = table.having(Role.BLOCK, Role.VISEME, Role.PRESET)
    shapes = [each for each in shapes if not each.reading.words & CORRECTIVE_WORDS]
    alone = np.eye(len(table.shapes))
    if act not in BLINKS:
        yield from (alone[each.index] for each in shapes if not each.side or act == Act.JAW)
        halves = [[each.index for each in shapes if each.side == side] for side in "LR"]
        yield from (alone[left] + alone[right] for left, right in _twins(table, *halves))
        return
    side = "LR"[BLINKS.index(act)]
    yield from (alone[each.index] for each in shapes if each.side in (side, ""))
    drifts = shape_statistics(table.rig).drifts[:, 2]
    lids = [each.index for each in shapes if each.side == side and each.region == "eyes" and not each.term]
    if lids and drifts[lids].max() > 0 > drifts[lids].min():
        yield alone[lids[drifts[lids].argmax()]] + alone[lids[drifts[lids].argmin()]]


def _twins(table: ShapeTable, left: list[int], right: list[int]) -> list[tuple[int, int]]:
    assert table.anatomy is not None
    if not left or not right:
        return []
    coarse = table.anatomy.motion[1::3, 1::3]
    ours = coarse[..., left].reshape(-1, len(left))
    theirs = (coarse[:, ::-1, :, right] * np.array([[-1], [1], [1]], np.float32)).reshape(-1, len(right))
    sizes = np.outer(np.linalg.norm(ours, axis=0), np.linalg.norm(theirs, axis=0))
    alike = ours.T @ theirs / np.maximum(sizes, 1e-30)
    return [
        (shape, right[row.argmax()]) for shape, row in zip(left, alike, strict=True) if row.max() > _TWINS
    ]


def _means(shape: Shape, meanings: set[str]) -> bool:
    return shape.term is not None and shape.term.meaning in meanings


def _may_play(shape: Shape, act: Act) -> bool:
    """Return whether Mien may choose it unasked. A preset, or a shape with another job, is only offered."""
    if shape.role == Role.VISEME:
        # Among shapes with no names, a smile may have been taken for a spread vowel.
        return act in (Act.JAW, Act.PUCKER) or (act == Act.SMILE and not shape.reading.terms)
    if act == Act.BROWS and shape.region != "brows":
        return False
    return shape.role == Role.BLOCK and (
        shape.term is None or not set(act.channels).isdisjoint(shape.channels)
    )


def _is_declared(table: ShapeTable, weights: Array) -> bool:
    return any(
        np.array_equal(weights, table.rig.weights_of(mix)) for mix in table.rig.setup.declared.values()
    )


def _recast(table: ShapeTable, cast: Cast, choices: dict[Act, Choice]) -> None:
    """Put the chosen shapes in the cast, and take out those that they displace."""
    before = {each for shapes in cast.values() for each in shapes}
    taken = sum(choice.weights for choice in choices.values() if choice.recast) + np.zeros(len(table.shapes))
    for act, choice in choices.items():
        if choice.fault and not choice.recast and np.any(taken[choice.weights > 0] > 0):
            choice = choices[act] = Choice(0 * choice.weights, recast=True)  # it had another act's shape
        if not choice.recast:
            continue
        shapes = [table.shapes[index] for index in np.flatnonzero(choice.weights > 0)]
        if act == Act.JAW and shapes and not set(cast.get("jawOpen", ())) & set(shapes):
            cast.pop("mouthClose", None)  # it was made to undo another jaw
        for channel in act.channels:
            other_side = "R" if channel.endswith("Left") else "L" if channel.endswith("Right") else None
            cast[channel] = [each for each in shapes if each.side != other_side or act in BLINKS]
        for each in shapes:
            each.used = True
            each.region = act.region if len(shapes) == 1 else each.region
            if each.term is None and act != Act.REST:
                meaning = " ".join(act.channels)
                each.mean(guessed(meaning, source=BY_HAND if choice.by_hand else BY_GEOMETRY))
    playing = {each for shapes in cast.values() for each in shapes}
    for each in before - playing:
        each.used = each.role == Role.VISEME or choices[Act.REST].weights[each.index] != 0
        if not each.used and not each.pinned and not table.is_seen(each):
            each.role = Role.FOLLOWER  # such as a jawOpen that moves only the teeth
