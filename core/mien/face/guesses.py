"""The jaw, the lids, the brows and the visemes of a rig whose names do not give them."""

from dataclasses import replace

import numpy as np

from .geometry.anatomy import Anatomy
from .geometry.shape_statistics import shape_statistics
from .names.vocabulary import JOBS
from .roles import Role
from .shape_table import Shape, ShapeTable, guessed

# Shares of the distance between the eyes.
_LEAST_GAPE = 0.07
_WIDE_GAPE = 0.2
_USUAL_GAPE = 0.35
_LEAST_LIFT = 0.02
_BROW = 0.3  # its height
_INNER, _OUTER = 0.35, 0.6  # how far from the middle the parts of a brow lie
# Shares of the widest parting of the lips.
_OPENS = 0.45
_WITH_CHIN = 0.45
_ALIKE = 0.7  # the cosine between the jaw and a whole mouth that is an alternative to it
_A_SET = 3
# Shares of the best lid's closing.
_SHUTS = 0.6
_SHUTS_WHOLLY = 0.85
_STILL_BELOW = 0.1  # of a lid's drop: in a look down, the lower lid rises less


def guess_missing(table: ShapeTable) -> None:
    """Give a meaning to those of the unknown shapes that do what no known shape does."""
    if (anatomy := table.anatomy) is None:
        return
    _guess_mouth(table, anatomy)
    if not _known(table, "eyeBlink"):
        _guess_lids(table, anatomy)
    if not _known(table, "browInnerUp", "browOuterUp"):
        _guess_brows(table, anatomy)


def _known(table: ShapeTable, *stems: str) -> list[Shape]:
    return [each for each in table.having(Role.BLOCK) if any(c.startswith(stems) for c in each.channels)]


def _unknown(table: ShapeTable, region: str) -> list[Shape]:
    return [each for each in table.having(Role.BLOCK) if each.term is None and each.region == region]


def _guess_mouth(table: ShapeTable, anatomy: Anatomy) -> None:
    unknown = [each for each in _unknown(table, "mouth") if not each.side]
    jaws = _known(table, "jawOpen")
    visemes = table.having(Role.VISEME)
    if not jaws and not any(each.viseme for each in visemes):
        jaw = _find_jaw(table, anatomy, visemes or unknown, sure=bool(visemes))
        alike = [each for each in unknown if jaw and table.likeness[jaw.index, each.index] > _ALIKE]
        if not visemes and len(alike) >= _A_SET:
            muscles = table.has_muscles
            candidates = alike if muscles else unknown
            visemes = [each for each in candidates if not each.pinned]
            visemes = [each for each in visemes if not (muscles and each is jaw)]
            for each in visemes:
                each.role = Role.VISEME
        if jaw:
            jaw.mean(guessed("aa", Role.VISEME) if jaw.role == Role.VISEME else guessed("jawOpen"))
    if not any(each.viseme and each.term and each.term.order for each in visemes):
        _name_visemes(anatomy, visemes)


def _find_jaw(table: ShapeTable, anatomy: Anatomy, shapes: list[Shape], sure: bool) -> Shape | None:
    """Return the plainest of the shapes that open the mouth wide. Lips that only curl back are no jaw."""
    reach = table.rig.limits[:, 1] / anatomy.size
    partings = anatomy.partings * reach
    chins = anatomy.chins * reach
    energies = shape_statistics(table.rig).energies
    widest = max((partings[each.index] for each in shapes), default=0)
    wide = [each for each in shapes if partings[each.index] > max(_OPENS * widest, _LEAST_GAPE)]
    hinged = [each for each in wide if chins[each.index] > _WITH_CHIN * partings[each.index]]
    if not hinged and not sure and len(wide) < _A_SET:  # a drawn mouth may open over a chin that stays still
        drifts = shape_statistics(table.rig).drifts
        falling = [each for each in wide if -drifts[each.index, 2] > 0.4 * anatomy.partings[each.index]]
        wide = [each for each in falling if partings[each.index] > _WIDE_GAPE]

    def plainness(shape: Shape) -> float:
        sideways = energies[shape.index, 0] / energies[shape.index].sum()
        hinge = min(chins[shape.index] / partings[shape.index], 1)
        return float(hinge - 2 * sideways - 0.3 * np.log(partings[shape.index] / _USUAL_GAPE) ** 2)

    return max(hinged or wide, key=plainness, default=None)


def _name_visemes(anatomy: Anatomy, visemes: list[Shape]) -> None:
    """Name the visemes by how far each parts the lips and how far it spreads them."""
    if not visemes or anatomy.mouth is None:
        return
    at = [each.index for each in visemes]
    opening = anatomy.partings / max(anatomy.partings[at].max(), 1e-30)
    spread = anatomy.widenings()
    spread /= max(np.abs(spread[at]).max(), 1e-30)
    merits = {
        "aa": (opening - np.abs(spread) / 2, opening > _OPENS),
        "ou": (-spread - opening / 2, spread < -0.3),
        "oh": (opening - spread, (spread < -0.15) & (opening > 0.25)),
        "ih": (spread - opening / 2, spread > 0.1),
        "PP": (-opening, opening < 0.05),
        "E": (opening + spread, (opening > 0.25) & (spread > -0.15)),
    }
    for viseme, (merit, fits) in merits.items():
        free = [each for each in visemes if not each.viseme and fits[each.index]]
        if free and not any(each.viseme == viseme for each in visemes):
            free[int(merit[[each.index for each in free]].argmax())].mean(guessed(viseme, Role.VISEME))


def _guess_lids(table: ShapeTable, anatomy: Anatomy) -> None:
    lids = [each for each in _unknown(table, "eyes") if anatomy.closings[each.index].any()]
    closing = anatomy.closings.max(1)
    for side in ("L", "R", ""):
        best = max((each for each in lids if each.side == side), key=lambda s: closing[s.index], default=None)
        # Beside two winks, a lesser shape for both eyes is a smile or a look down, and no blink.
        least = _SHUTS_WHOLLY if not side and len(_known(table, "eyeBlink")) > 1 else _SHUTS
        if best and closing[best.index] > least * max(closing[each.index] for each in lids):
            best.mean(guessed("eyeBlink"))
    for each in (each for each in lids if each.term is None):
        rises = anatomy.motion[:, :, 2, each.index]
        if closing[each.index] > _SHUTS_WHOLLY * max(closing[lid.index] for lid in lids):
            each.mean(replace(guessed("eyeBlink"), order=1))  # another set's, which waits its turn
        elif rises.max() < -_STILL_BELOW * rises.min():
            each.mean(guessed("eyeLookDown"))


def _guess_brows(table: ShapeTable, anatomy: Anatomy) -> None:
    """Name what lifts most the brows' inner ends, outer ends and whole, on each side and on both."""
    rising = []
    seen = {each: place for each in _unknown(table, "brows") if (place := anatomy.seen(each.index))}
    for each, (out, height, drift) in seen.items():
        if anatomy.eyes is None and height < max(place[1] for place in seen.values()) - _BROW * anatomy.size:
            continue  # with no eyes to go by, only the topmost shapes are the brows'
        lift = drift[2] * table.rig.limits[each.index, 1] / anatomy.size
        if lift > _LEAST_LIFT and drift[2] > 0.5 * np.linalg.norm(drift):
            rising.append((lift, out / anatomy.size, each))
    best: dict[tuple[str, str], Shape] = {}
    for _, out, each in sorted(rising, key=lambda found: -found[0]):
        end = "browInnerUp" if out < _INNER else "browOuterUp" if out > _OUTER or each.side else "whole"
        best.setdefault((end, each.side), each)
    ends = {end for end, _ in best}
    for (end, side), each in best.items():
        halved = not side and {(end, "L"), (end, "R")} <= set(best)
        if ends >= {"browInnerUp", "browOuterUp"}:
            each.mean(None if halved or end == "whole" else guessed(end))
        elif not halved and end == ("whole" if "whole" in ends else end):
            each.mean(guessed(JOBS["brow_raise"]))
