"""What markers' names say of their places, where they mean something."""

import numpy as np

from ...arrays import Array, Mask
from ...face.geometry.skin import Skin
from ...face.names.marker_names import EYE, MOUTH, UPPER
from ...face.names.patterns import named_like
from .priors import Priors

_ALL_ROUND = 4  # markers: fewer may all lie on one lid or one lip, and say little of the middle
_LEEWAY = 0.04  # of the markers' spread: names are not exact, so a smaller error is left to the binding
_LOWER_LIP = 0.6  # of the jaw's greatest drop
_FOLLOWS = 0.3  # of a shape's greatest drop: skin that goes this far goes with it


def follow_names(places: Array, names: tuple[str, ...], skin: Skin, priors: Priors) -> Array:
    """Return the (markers, 3) places, slid up or down the face until the named lines meet the character's."""
    lines = [(named_like(MOUTH, names), _mouth_height(skin, priors))] if priors.jaw.any() else []
    if priors.blinks.any():
        lines.append((named_like(EYE, names), _eye_height(skin, priors)))
    known = [(places[markers, 2].mean(), height) for markers, height in lines if markers.sum() >= _ALL_ROUND]
    if not known:
        return places
    heights, wanted = np.array(sorted(known)).T
    leeway = _LEEWAY * np.linalg.norm(places.std(0))
    rises = wanted - heights - np.clip(wanted - heights, -leeway, leeway)
    return places + np.outer(np.interp(places[:, 2], heights, rises), [0, 0, 1])


def allowed_skin(names: tuple[str, ...], skin: Skin, priors: Priors) -> Mask:
    """Return the skin that each marker's name allows it, (markers, vertices): an upper lid's must blink."""
    lids = named_like(EYE, names) & named_like(UPPER, names)
    blink = -skin.deltas[priors.blinks, :, 2].sum(0)
    return ~lids[:, None] | (blink >= _FOLLOWS * blink.max())


def _mouth_height(skin: Skin, priors: Priors) -> float:
    """Return the top of what goes down with the jaw."""
    drop = -skin.deltas[priors.jaw, :, 2].sum(0)
    return float(skin.points[drop >= _LOWER_LIP * drop.max(), 2].max())


def _eye_height(skin: Skin, priors: Priors) -> float:
    """Return where the upper lids' edges pass, halfway through a blink."""
    blink = skin.deltas[priors.blinks].sum(0)
    edge = np.sum(blink**2, axis=1, dtype=float) ** 2 * skin.areas
    return float(np.average(skin.points[:, 2] + blink[:, 2] / 2, weights=edge))
