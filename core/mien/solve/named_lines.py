"""Where markers' names mean something, bringing those of the eyes and the mouth to the character's own."""

import re

import numpy as np

from ..arrays import Array
from ..prepare.orientation import named_like
from .priors import Priors
from .skin import Skin

_EYE = re.compile(r"^(?!.*(brow|under|below)).*(eye|lid)", re.IGNORECASE)
_MOUTH = re.compile(r"lip|mouth", re.IGNORECASE)
_ALL_ROUND = 4  # markers: fewer may all lie on one lid or one lip, and say little of the middle
_LEEWAY = 0.04  # of the markers' spread: names are not exact, so a smaller error is left to the binding
_LOWER_LIP = 0.6  # of the jaw's greatest drop


def follow_names(places: Array, names: tuple[str, ...], skin: Skin, priors: Priors) -> Array:
    """The (markers, 3) places, slid up or down the face until the named lines meet the character's."""
    lines = [(named_like(_MOUTH, names), _mouth_height(skin, priors))]
    if priors.blinks.any():
        lines.append((named_like(_EYE, names), _eye_height(skin, priors)))
    known = [(places[markers, 2].mean(), height) for markers, height in lines if markers.sum() >= _ALL_ROUND]
    if not known:
        return places
    heights, wanted = np.array(sorted(known)).T
    leeway = _LEEWAY * np.linalg.norm(places.std(0))
    rises = wanted - heights - np.clip(wanted - heights, -leeway, leeway)
    return places + np.outer(np.interp(places[:, 2], heights, rises), [0, 0, 1])


def _mouth_height(skin: Skin, priors: Priors) -> float:
    """The top of what goes down with the jaw."""
    drop = -skin.deltas[priors.jaw, :, 2]
    return float(skin.points[drop >= _LOWER_LIP * drop.max(), 2].max())


def _eye_height(skin: Skin, priors: Priors) -> float:
    """Where the upper lids' edges pass, halfway through a blink."""
    blink = skin.deltas[priors.blinks].sum(0)
    edge = np.sum(blink**2, axis=1, dtype=float) ** 2 * skin.areas
    return float(np.average(skin.points[:, 2] + blink[:, 2] / 2, weights=edge))
