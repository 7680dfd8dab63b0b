"""How each sound of speech looks and sounds, and the words that the samples say."""

from collections.abc import Mapping
from dataclasses import dataclass

# ARKit weights. A name without its side stands for both sides.
Pose = Mapping[str, float]


@dataclass(frozen=True)
class Phoneme:
    """`formants` and `hiss_pitch` are in Hz; `voice` and `hiss` are the loudness of the two sources."""

    seconds: float
    pose: Pose
    formants: tuple[float, float, float] = (500, 1500, 2500)
    voice: float = 0
    hiss: float = 0
    hiss_pitch: float = 3000


_WIDE = {"jawOpen": 0.6, "mouthLowerDown": 0.2, "mouthUpperUp": 0.15}
_MID = {"jawOpen": 0.4, "mouthStretch": 0.25, "mouthLowerDown": 0.2, "mouthUpperUp": 0.2}
_SPREAD = {"jawOpen": 0.2, "mouthStretch": 0.4, "mouthLowerDown": 0.2, "mouthUpperUp": 0.3}
_ROUND = {"jawOpen": 0.36, "mouthFunnel": 0.6, "mouthPucker": 0.2}
_PURSED = {"jawOpen": 0.12, "mouthFunnel": 0.35, "mouthPucker": 0.7}
_SHUT = {"mouthPress": 0.5, "mouthRollLower": 0.25, "mouthRollUpper": 0.2}
_BITTEN = {"jawOpen": 0.05, "mouthRollLower": 0.7, "mouthUpperUp": 0.35}
_AJAR = {"jawOpen": 0.16, "mouthLowerDown": 0.15, "mouthUpperUp": 0.1}
_TEETH = {"jawOpen": 0.04, "mouthStretch": 0.2, "mouthLowerDown": 0.35, "mouthUpperUp": 0.3}

PHONEMES = {
    "a": Phoneme(0.15, _WIDE, (750, 1200, 2500), 1),
    "e": Phoneme(0.13, _MID, (530, 1840, 2500), 0.9),
    "i": Phoneme(0.13, _SPREAD, (290, 2250, 3000), 0.75),
    "o": Phoneme(0.16, _ROUND, (500, 850, 2400), 0.95),
    "u": Phoneme(0.15, _PURSED, (310, 870, 2250), 0.75),
    "w": Phoneme(0.08, _PURSED, (290, 620, 2200), 0.45),
    "y": Phoneme(0.06, _SPREAD, (260, 2100, 3000), 0.45),
    "r": Phoneme(0.08, {"jawOpen": 0.15, "mouthFunnel": 0.4}, (350, 1100, 1450), 0.55),
    "l": Phoneme(0.08, _AJAR, (360, 1150, 2850), 0.5),
    "m": Phoneme(0.11, _SHUT, (250, 1000, 2100), 0.25),
    "n": Phoneme(0.08, _AJAR, (260, 1650, 2650), 0.3),
    "b": Phoneme(0.09, _SHUT, (200, 900, 2100), 0.08),
    "p": Phoneme(0.10, _SHUT, (300, 900, 2100), 0, 0.05, 900),
    "d": Phoneme(0.06, _AJAR, (220, 1700, 2600), 0.1, 0.1, 3400),
    "t": Phoneme(0.07, _AJAR, (300, 1700, 2600), 0, 0.2, 3700),
    "k": Phoneme(0.08, _AJAR, (300, 1900, 2400), 0, 0.2, 1900),
    "f": Phoneme(0.11, _BITTEN, (340, 1100, 2100), 0, 0.12, 2700),
    "v": Phoneme(0.09, _BITTEN, (240, 1100, 2100), 0.2, 0.1, 2700),
    "s": Phoneme(0.11, _TEETH, (320, 1400, 2600), 0, 0.35, 4600),
    "h": Phoneme(0.08, {"jawOpen": 0.25}, (530, 1600, 2500), 0, 0.15, 1400),
    "_": Phoneme(0.25, {}),
}

# Words whose letters are not their phonemes. All others are said as they are spelt.
SOUNDED = {
    "all": "ol", "and": "end", "are": "ar", "away": "awei", "before": "bifor", "blue": "blu", "boat": "bot",
    "ate": "eit", "food": "fud", "face": "feis", "find": "faind", "five": "faiv", "four": "for",
    "hello": "helou", "here": "hir", "home": "houm", "how": "hau", "i": "ai", "keep": "kip", "like": "laik",
    "look": "luk", "made": "meid", "many": "meni", "me": "mi", "mien": "miin", "mine": "main",
    "moon": "mun", "more": "mor", "move": "muv", "my": "mai", "now": "nau", "of": "ov", "people": "pipl",
    "please": "plis", "safe": "seif", "saw": "so", "see": "si", "slowly": "slouli", "smile": "smail",
    "speak": "spik", "time": "taim", "today": "tudei", "very": "veri", "wait": "weit", "walk": "wok",
    "we": "wi", "who": "hu", "why": "wai", "will": "wil", "you": "yu", "your": "yor",
}  # fmt: skip
