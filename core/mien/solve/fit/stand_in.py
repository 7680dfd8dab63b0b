"""Mien's own human face as a stand-in: it judges whether a take is a face, and leads it to a creature's."""

from functools import cache

import numpy as np

from ...arrays import Array
from ...face.geometry.front_view import front_view
from ...face.geometry.proxy import reference_face
from ...face.geometry.skin import Skin, find_skin
from ...face.geometry.warp import find_warp
from ...face.names.marker_names import named_heights
from ...rig import Rig
from ..actor.range_of_motion import RangeOfMotion, not_a_face
from ..take.frame_problem import FrameProblem
from .binding import bind
from .placement import Placement, lay_from_front, off_rest, place_markers
from .priors import Priors, shape_priors

# How a face fits the stand-in: its gap in metres, and the share of its motion that is left unexplained.
_GOOD_FIT = 3.2e-3
_NO_FIT = 7e-3
_UNLIKE_A_FACE = 0.76
_LIFE_SIZE = (0.4, 2.2)  # of an adult's face
_CONVINCING = 20  # markers: fewer will lie on almost any surface
_NAMED = 0.25  # the share of markers with a facial name that settles it


def looks_doubtful(rom: RangeOfMotion) -> bool:
    """Return whether markers with no facial names are not life-size, or are only a small part of the take."""
    return not _named_as_a_face(rom) and (not _life_size(rom) or rom.outliers > len(rom.names))


def place_on_stand_in(rom: RangeOfMotion) -> Placement:
    """Lay the markers on the stand-in, or refuse a take that is not a face.

    No one sign is enough, since units are wrong and faces differ.
    """
    placement = place_markers(rom, *_stand_in())
    if not rom.vouched and not _named_as_a_face(rom) and (reasons := _objections(rom, placement)):
        raise not_a_face(", and ".join(reasons))
    return placement


def stand_in_problem(rom: RangeOfMotion) -> FrameProblem:
    """Return the rough problem of following the markers, from their typical pose, with the stand-in."""
    return place_markers(rom, *_stand_in()).problem(rom, *_stand_in())


def carry_over(placement: Placement, rom: RangeOfMotion, rig: Rig, skin: Skin) -> Placement:
    """Carry a placement on the stand-in to where the character's face does the same things.

    Its scale is set by motion and not by size: a gape on the actor is a gape on the character.
    """
    human, priors = _stand_in()
    chosen = bind(rom, rom.shape, placement, human, priors).chosen
    places = np.zeros_like(placement.places)
    places[:, ::2] = find_warp(front_view(reference_face()), front_view(rig)).carry(human.points[chosen, ::2])
    places = lay_from_front(places, skin)[0]
    scale = _reach(skin.deltas[skin.facial][:, skin.tree.query(places)[1]]) / _reach(human.deltas[:, chosen])
    return Placement(places, placement.to_take / (scale or 1.0), placement.gaps)


def _objections(rom: RangeOfMotion, placement: Placement) -> list[str]:
    """Return what looks wrong, if together it is enough.

    A few markers of an odd size must be all the more like a face.
    """
    count = len(rom.names)
    unexplained = _unexplained(rom, placement)
    unlike = unexplained > _UNLIKE_A_FACE
    if looks_doubtful(rom) and count < _CONVINCING:
        widest = 0.0 if unlike or rom.outliers > count else _GOOD_FIT
    else:
        widest = _GOOD_FIT if unlike else _NO_FIT
    if placement.gap < widest:
        return []
    loose = placement.gap >= _GOOD_FIT
    signs = {
        f"only {count} of its {count + rom.outliers} markers lie close together": rom.outliers > count,
        f"at a face's size its markers lie {1e3 * placement.gap:.1f} mm off the skin": loose,
        f"no expression explains {min(unexplained, 1):.0%} of its motion": unlike,
        f"it is {rom.size:.2g} times a face's size": not _life_size(rom),
    }
    return [sign for sign, shown in signs.items() if shown]


def _life_size(rom: RangeOfMotion) -> bool:
    return rom.flat or _LIFE_SIZE[0] < rom.size < _LIFE_SIZE[1]


def _unexplained(rom: RangeOfMotion, placement: Placement) -> float:
    """Return the median share of the livelier markers' motion that the stand-in cannot follow."""
    problem = off_rest(placement.problem(rom, *_stand_in()))
    weights = problem.solve(rom.poses)
    before, after = (np.sum(problem.misses(rom.poses, w) ** 2, (0, 2)) for w in (0 * weights, weights))
    lively = before >= np.quantile(before, 0.7)
    return float(np.median(after[lively] / (before[lively] + 1e-30)))


def _named_as_a_face(rom: RangeOfMotion) -> bool:
    return bool(np.mean(named_heights(rom.names) != 0) >= _NAMED)


def _reach(deltas: Array) -> float:
    return float(np.linalg.norm(deltas, axis=2).max(0).mean())


@cache
def _stand_in() -> tuple[Skin, Priors]:
    skin = find_skin(reference_face())
    return skin, shape_priors(reference_face(), skin)
