"""The small nods and lifts of the brows that go with a speaker's strongest syllables."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..arrays import Array
from ..interpolation import smoothstep
from .articulation import vowel_share
from .phones import Hearing
from .sound import ANALYSIS_RATE

# Seconds.
_SYLLABLE, _APART = 0.04, 0.9
_RISE, _FALL = 0.22, 0.45
_EARLY = 0.05  # a gesture peaks just before its syllable does

_FAINTEST = 0.3  # of the speech's mean amplitude
_BROWS = {"browInnerUp": 0.3, "browOuterUpLeft": 0.25, "browOuterUpRight": 0.25}
_NOD, _SWAY = np.radians(2.5), np.radians(1.0)


def brow_accents(hearing: Hearing) -> dict[str, Array]:
    """Weights on ARKit's names, at ANALYSIS_RATE. Brows mark only the stronger half of the accents."""
    frames, strengths = _accents(hearing)
    strong = strengths >= (np.median(strengths) if len(strengths) else 0)
    lift = _gestures(len(hearing.loudness), frames[strong], strengths[strong])
    return {name: most * lift for name, most in _BROWS.items()}


def head_accents(hearing: Hearing) -> Array:
    """(frames, 3) rotation vectors at ANALYSIS_RATE: a dip of the chin, leaning to each side in turn."""
    frames, strengths = _accents(hearing)
    nod = _gestures(len(hearing.loudness), frames, strengths)
    sway = _gestures(len(hearing.loudness), frames, strengths * (-1) ** np.arange(len(frames)))
    return np.column_stack([_NOD * nod, _SWAY * sway, -_SWAY * sway])


def _accents(hearing: Hearing) -> tuple[Array, Array]:
    """The frames of vowels that are louder than any near them, and their strengths, up to 1."""
    voiced = vowel_share(hearing) * 10 ** (hearing.loudness / 20)
    amplitude = gaussian_filter1d(voiced, _SYLLABLE * ANALYSIS_RATE)
    frames, _ = find_peaks(amplitude, _FAINTEST, distance=_APART * ANALYSIS_RATE)
    return frames, np.minimum(amplitude[frames] / 1.5, 1)


def _gestures(length: int, frames: Array, strengths: Array) -> Array:
    """A quick rise and a slower fall at each frame, squeezed where need be to start and end at rest."""
    curve = np.zeros(length)
    for frame, strength in zip(frames, strengths, strict=True):
        peak = max(frame - round(_EARLY * ANALYSIS_RATE), 1)
        first = max(peak - round(_RISE * ANALYSIS_RATE), 0)
        last = min(peak + round(_FALL * ANALYSIS_RATE), length - 1)
        share = np.interp(np.arange(first, last), [first, peak, last], [0, 1, 0])
        curve[first:last] += strength * smoothstep(share)
    return curve
