"""Telling when something is in front of the mouth. The tracker then makes one up, and does not say so."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ..arrays import Array, Mask
from . import mesh
from .crop import Picture
from .curves import odd_frames
from .looking import Detection

CUES = 3

_PIXELS = 128  # along the face's square
_BLACK = 0.03  # is added to a colour, so that noise in the dark has no say in its logarithm
_MOST_SEAM = 0.4  # of contrast. An open mouth's is far more, and says no more
_FAINT = 0.02  # of contrast
_SURE = 0.7  # the quantile of the tracker's certainty above which frames show how the mouth usually looks
_FADED = 0.7  # the share of its usual contrast below which a mouth may be covered
_DOUBT = 10.0  # a fall in certainty that counts as much as e times less contrast
_COVERED = 1.1  # of the two together
_NOT_SKIN = 0.3  # a change of hue around the mouth, from the actor's usual, which may be a beard's
_BLANK = 0.08  # a contrast too low for any mouth. With it the usual hue is no excuse, as it may be a mask's
_BRIEF, _NEARING = 0.2, 0.25  # seconds: of a cover that is believed, and for a hand to come and go


def read_cues(picture: Picture, detection: Detection) -> Array:
    """Return (CUES,): the tracker's certainty, the mouth's contrast, and how unlike skin its surround is."""
    square = detection.square
    marks = detection.landmarks[:, :2]
    colours = np.log(square.cut(picture, _PIXELS) + _BLACK)

    def at(places: Array) -> Array:
        columns, rows = (square.to_shares(places) * _PIXELS).astype(int).clip(0, _PIXELS - 1).T
        return colours[rows, columns]

    surround = np.median(at(marks[mesh.AROUND_THE_MOUTH]), axis=0)
    lips = at(marks[mesh.ON_THE_LIPS]) - surround
    seam = at((marks[mesh.UPPER_SEAM] + marks[mesh.LOWER_SEAM]) / 2) - surround
    redness = max(np.median(lips[:, 0] - lips[:, 1]), 0)
    contrast = 2 * redness + min(np.median(np.abs(seam).mean(1)), _MOST_SEAM)
    hue = np.ptp(surround - np.median(at(marks[mesh.BARE_SKIN]), axis=0))
    return np.array([detection.certainty, contrast, hue])


def covered_frames(cues: Array, rate: float) -> Mask:
    """Return (frames,): where the lips have faded and the tracker is less sure, or the skin has gone."""
    certainty, contrast, hue = cues.T
    sure = np.quantile(certainty, _SURE)
    _, usual_contrast, usual_hue = np.median(cues[certainty >= sure], axis=0)
    share = (contrast + _FAINT) / (usual_contrast + _FAINT)
    doubt = (sure - certainty) / _DOUBT - np.log(share)
    faded = (share < _FADED) & (doubt > _COVERED)
    covered = faded | (hue > _NOT_SKIN + np.where(contrast < _BLANK, 0, usual_hue))
    believed = median_filter(covered, odd_frames(_BRIEF, rate), mode="nearest")
    return maximum_filter1d(believed, odd_frames(_NEARING, rate), mode="nearest")
