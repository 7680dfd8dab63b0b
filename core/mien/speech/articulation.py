"""From phones to a mouth, by Cohen and Massaro's dominance: each sound pulls on each part of the mouth
towards its own target, as hard as that part matters to it, and its pull fades with time.

The table follows the phonetics of English and was fitted to no recording. Stored voice models start from
this mouth, so it may not change.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening, distance_transform_edt, gaussian_filter1d, maximum_filter1d

from ..arrays import Array, Mask
from ..face.names.vocabulary import VISEMES
from ..interpolation import smoothstep
from .model_files import PHONES, STATES
from .phones import Hearing
from .sound import ANALYSIS_RATE


class Posture(NamedTuple):
    """`jaw` is 1 in "ah". `lips` runs from -1, spread, to 1, pursed. `teeth` is how bare they are."""

    viseme: str
    jaw: float
    jaw_pull: float
    lips: float
    lips_pull: float
    teeth: float = 0.0
    tongue_out: float = 0.0
    tongue_up: float = 0.0


POSTURES = {
    "rest": Posture("sil", 0.0, 0.4, 0.0, 0.15),
    "ah": Posture("aa", 1.0, 1.0, -0.1, 0.7, 0.3),
    "at": Posture("aa", 0.95, 1.0, -0.5, 0.8, 0.5),
    "uh": Posture("E", 0.6, 0.7, -0.1, 0.3, 0.3),
    "eh": Posture("E", 0.75, 1.0, -0.5, 0.8, 0.5),
    "ih": Posture("ih", 0.5, 0.8, -0.5, 0.6, 0.5),
    "ee": Posture("ih", 0.4, 1.0, -0.9, 0.9, 0.7),
    "aw": Posture("oh", 0.75, 1.0, 0.6, 1.0),
    "oh": Posture("oh", 0.55, 1.0, 0.8, 1.2),
    "book": Posture("ou", 0.35, 0.9, 0.7, 1.0),
    "oo": Posture("ou", 0.18, 1.2, 1.0, 1.6),
    "w": Posture("ou", 0.08, 1.6, 1.0, 2.5),
    "r": Posture("RR", 0.28, 0.8, 0.45, 0.8, 0.2),
    "l": Posture("nn", 0.45, 0.5, 0.0, 0.15, 0.3, 0.35, 1.0),
    "n": Posture("nn", 0.3, 0.7, -0.1, 0.15, 0.4, 0.15, 0.8),
    "t": Posture("DD", 0.25, 0.8, -0.1, 0.15, 0.5, 0.15, 0.8),
    "k": Posture("kk", 0.45, 0.4, -0.1, 0.1, 0.3),
    "h": Posture("kk", 0.55, 0.2, 0.0, 0.05, 0.2),
    "s": Posture("SS", 0.1, 1.6, -0.35, 0.3, 0.9),
    "sh": Posture("CH", 0.12, 1.6, 0.45, 0.9, 1.0),
    "th": Posture("TH", 0.3, 1.0, -0.1, 0.15, 0.5, 1.0),
    "f": Posture("FF", 0.1, 1.2, 0.0, 0.2),
    "m": Posture("PP", 0.15, 0.6, 0.0, 0.15),
}
# A diphthong glides through a posture for each third of it.
_SAID_WITH = {
    "rest": "SIL +NSN+", "ah": "AA", "at": "AE", "uh": "AH +SPN+", "eh": "EH", "ih": "IH", "ee": "IY Y",
    "aw": "AO", "book": "UH", "oo": "UW", "w": "W", "r": "R ER", "l": "L", "n": "N", "t": "T D",
    "k": "K G NG", "h": "HH", "s": "S Z", "sh": "SH ZH CH JH", "th": "TH DH", "f": "F V", "m": "P B M",
    "ah ah ih": "AY", "at ah book": "AW", "eh eh ee": "EY", "oh oh oo": "OW", "aw oh ih": "OY",
}  # fmt: skip
_VOWELS = ("aa", "E", "ih", "oh", "ou")

# Seconds.
LEAD = 0.01  # the mouth moves before it is heard
_JAW_FADE, _LIPS_FADE, _CONTACT_FADE = 0.025, 0.05, 0.014
_CONTACT = 0.05  # lips stay together for at least this long, so that a film's frames show it
_PHRASE = 1.0
_HOLD, _CLOSED = 0.07, 0.2  # from the nearest sound, at which the mouth starts and ends its closing

# A missed closure is seen at once and a spare one hardly at all, so lips meet on less than an even chance.
_CLOSES_FROM, _BITES_FROM = (0.02, 0.15), (0.15, 0.6)
AUDIBLE_DB = -32
_STRESS_A_DB = 0.03
_STRESS_RANGE = (0.5, 1.25)


@dataclass(frozen=True)
class Articulation:
    """Curves at ANALYSIS_RATE, as in `Posture`. At a `closure` of 1 the lips meet, and at a `bite` of 1 the
    lower one is on the teeth, whatever the others say. `visemes` is (frames, VISEMES), the same motion as a
    mix of whole mouths. `stress` is about 1. `heard` is 1 in speech, and eases to 0 in a pause.
    """

    jaw: Array
    lips: Array
    teeth: Array
    tongue_out: Array
    tongue_up: Array
    closure: Array
    bite: Array
    visemes: Array
    stress: Array
    heard: Array


def articulate(hearing: Hearing, crispness: float = 0.5) -> Articulation:
    """Work out how the jaw, lips and tongue move to say what was heard.

    `crispness` runs from 0, where sounds melt into each other, to 1, where each reaches its own shape.
    """
    ahead = np.minimum(np.arange(len(hearing.states)) + round(LEAD * ANALYSIS_RATE), len(hearing.states) - 1)
    shares = _posture_shares(hearing)[ahead]
    loudness = hearing.loudness[ahead]
    names, *columns = zip(*POSTURES.values(), strict=True)
    jaw, jaw_pull, lips, lips_pull, teeth, tongue_out, tongue_up = map(np.array, columns)
    visemes = np.array([[name == viseme for viseme in VISEMES] for name in names], float)

    def blended(pull: Array, fade: float) -> Array:
        pulls = faded(shares * pull, fade * slowness(crispness))
        return pulls / pulls.sum(1, keepdims=True) * heard[:, None]

    heard = sounding(loudness < AUDIBLE_DB)
    by_jaw = blended(jaw_pull, _JAW_FADE)
    by_lips = blended(lips_pull, _LIPS_FADE)
    said = dict(zip(VISEMES, (shares @ visemes).T, strict=True))
    stress = _stress(loudness, vowel_share(hearing)[ahead])
    closure = _contact(said["PP"], _CLOSES_FROM) * heard
    return Articulation(
        jaw=by_jaw @ jaw * stress,
        lips=by_lips @ lips,
        teeth=by_jaw @ teeth,
        tongue_out=by_jaw @ tongue_out,
        tongue_up=by_jaw @ tongue_up,
        closure=closure,
        bite=_contact(said["FF"], _BITES_FROM) * heard * (1 - closure),
        visemes=(by_jaw + by_lips) / 2 @ visemes,
        stress=stress,
        heard=heard,
    )


def slowness(crispness: float) -> float:
    """Return how many times longer than usual one sound takes to melt into the next."""
    return 2 ** (1 - 2 * crispness)


def closure_chance(hearing: Hearing) -> Array:
    """Return (frames,): the chance that a p, b or m is being said."""
    return _posture_shares(hearing)[:, list(POSTURES).index("m")]


def vowel_share(hearing: Hearing) -> Array:
    """Return the chance that a vowel is being said, shape (frames,)."""
    return _posture_shares(hearing) @ [posture.viseme in _VOWELS for posture in POSTURES.values()]


def _posture_shares(hearing: Hearing) -> Array:
    """Return each posture's share of each frame, shape (frames, postures)."""
    glides = {phone: said.split() for said, phones in _SAID_WITH.items() for phone in phones.split()}
    names = [glides[phone][part % len(glides[phone])] for phone in PHONES for part in range(STATES)]
    postures = np.array([[name == posture for posture in POSTURES] for name in names], np.float32)
    return hearing.states.reshape(len(hearing.states), -1) @ postures


def sounding(quiet: Mask) -> Array:
    """Return 1 at and near every frame that is not quiet, easing to 0 in a pause."""
    if quiet.all():
        return np.zeros(len(quiet))
    return 1 - smoothstep(distance_transform_edt(quiet) / ANALYSIS_RATE, _HOLD, _CLOSED)


def pauses(hearing: Hearing, seconds: float) -> Mask:
    """Return the frames of every silence that lasts so long, or that starts or ends the recording."""
    length = round(seconds * ANALYSIS_RATE)
    quiet = np.pad(hearing.loudness < AUDIBLE_DB, length, constant_values=True)
    return binary_opening(quiet, np.ones(length))[length:-length]


def _stress(loudness: Array, vowel: Array) -> Array:
    """Return each frame's stress: a jaw opens wider on a syllable louder than the vowels around it."""
    usual = faded(vowel * loudness, _PHRASE) / (faded(vowel, _PHRASE) + 0.02)
    louder = faded(maximum_filter1d(loudness, round(_CONTACT * ANALYSIS_RATE)), _JAW_FADE) - usual
    return np.clip(1 + _STRESS_A_DB * louder, *_STRESS_RANGE)


def _contact(chance: Array, span: tuple[float, float]) -> Array:
    """Return 1 where the lips touch, with ramps outside that, so that even a short touch is a whole one."""
    reach = round(_CONTACT * ANALYSIS_RATE)
    # Each bump of chance is scaled by its own peak, so that a sure closure lasts no longer than it was heard.
    peak = maximum_filter1d(chance, 2 * reach + 1)
    touching = smoothstep(peak, *span) * smoothstep(chance / (peak + 1e-9), 0.3, 0.8)
    return np.minimum(1.08 * faded(maximum_filter1d(touching, reach), _CONTACT_FADE), 1)


def faded(curves: Array, seconds: float) -> Array:
    """Return curves at ANALYSIS_RATE, smoothed by a Gaussian so many seconds wide."""
    return gaussian_filter1d(curves, seconds * ANALYSIS_RATE, axis=0, mode="nearest", output=float)
