"""Laying markers on a character that is not shaped like a person, by way of Mien's own human face."""

from functools import cache

import numpy as np

from ..arrays import Array
from ..rig import Rig
from .binding import bind
from .face_warp import find_warp
from .front_view import front_view
from .performance import Performance
from .placement import Placement, lay_from_front, place_markers
from .priors import Priors, shape_priors
from .sketch import reference_face
from .skin import Skin, find_skin


def place_on_stand_in(performance: Performance) -> Placement:
    return place_markers(performance, *_stand_in())[0]


def carry_over(placement: Placement, performance: Performance, rig: Rig, skin: Skin) -> Placement:
    """A placement on the stand-in, taken to where the character's face does the same things.

    Its scale is set by motion and not by size: a gape on the actor is a gape on the character.
    """
    human, priors = _stand_in()
    chosen = bind(performance, performance.shape, placement, human, priors).chosen
    places = np.zeros_like(placement.places)
    places[:, ::2] = find_warp(front_view(reference_face()), front_view(rig)).carry(human.points[chosen, ::2])
    places = lay_from_front(places, skin)[0]
    scale = _reach(skin.deltas[skin.facial][:, skin.tree.query(places)[1]]) / _reach(human.deltas[:, chosen])
    return Placement(places, placement.to_take / (scale or 1.0), placement.gaps)


def _reach(deltas: Array) -> float:
    return float(np.linalg.norm(deltas, axis=2).max(0).mean())


@cache
def _stand_in() -> tuple[Skin, Priors]:
    skin = find_skin(reference_face())
    return skin, shape_priors(reference_face(), skin)
