"""Playing a result the other way round: its sides exchanged, or its head's axes inverted and scaled."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array
from ..face.analysis import analyse_rig
from ..face.mirror import mirror_rotations
from ..face.names.shape_names import name_words, side_of
from ..rig import Rig
from ..take import WeightTake
from .shape_set import cosines

_MOST_SAMPLES = 4000  # vertices
_ALIKE = 0.7  # the cosine between a shape and another's image
_OTHER_SIDE = {"L": "R", "R": "L"}

_found: WeakKeyDictionary[Rig, Array] = WeakKeyDictionary()


def orient(weights: WeightTake, rig: Rig, mirror: bool, head_gains: tuple[float, float, float]) -> WeightTake:
    """Return the rig's weights, mirrored if asked, with the head's nod, tilt and turn times the gains."""
    rotations = mirror_rotations(weights.rotations) if mirror else dict(weights.rotations)
    if "head" in rotations:
        rotations["head"] = rotations["head"] * head_gains
    if not mirror:
        return replace(weights, rotations=rotations)
    if rig not in _found:
        _found[rig] = _twins(rig)
    twins = _found[rig]
    values = np.clip(weights.columns(rig.names) @ twins, *rig.limits.T)
    played = twins[np.isin(rig.names, weights.names)].any(0)
    names = tuple(np.array(rig.names)[played].tolist())
    return replace(weights, names=names, values=values[:, played], rotations=rotations)


def _twins(rig: Rig) -> Array:
    """Return (shapes, shapes), with a 1 at each shape's image: by name, or else by what it does.

    A slider that swings both ways is its own image, at -1. A shape that has no image stays as it is.
    """
    spelt = [name_words(name) for name in rig.names]
    twins = np.eye(len(spelt))
    free = np.ones(len(spelt), bool)
    sided = {_spelling(words, flipped=False): index for index, words in enumerate(spelt)}
    for index, words in enumerate(spelt):
        other = sided.get(_spelling(words, flipped=True))
        if other is not None and any(map(side_of, words)) and free[index] and free[other]:
            twins[[index, other]] = twins[[other, index]]
            free[[index, other]] = False
    used = analyse_rig(rig).used
    shapes = np.flatnonzero(free & used)
    if len(shapes) and rig.deltas[shapes].any():
        likeness = _likeness_to_images(rig, rig.deltas[shapes], rig.deltas[used])
        backwards = np.where(rig.limits[shapes, 0] < 0, -likeness, 0)
        best = np.maximum(likeness, backwards).argmax(1)
        for own, other in enumerate(best):
            if best[other] == own and abs(likeness[own, other]) > _ALIKE:
                twins[shapes[own]] = np.sign(likeness[own, other]) * (np.arange(len(spelt)) == shapes[other])
    return twins


def _spelling(words: list[str], flipped: bool) -> tuple[str, ...]:
    return tuple((_OTHER_SIDE[side] if flipped else side) if (side := side_of(w)) else w for w in words)


def _likeness_to_images(rig: Rig, deltas: Array, face: Array) -> Array:
    """Return (shapes, shapes): the cosine between the image of each of `deltas` and each of them."""
    moving = np.flatnonzero(face.any((0, 2)))
    places = rig.neutral[moving]
    sample = moving[:: len(moving) // _MOST_SAMPLES + 1]
    across = [places[:, 0].min() + places[:, 0].max(), 0, 0] + rig.neutral[sample] * [-1, 1, 1]
    images = deltas[:, moving[KDTree(places).query(across)[1]]] * [-1, 1, 1]
    return cosines(images.reshape(len(deltas), -1).T, deltas[:, sample].reshape(len(deltas), -1).T)
