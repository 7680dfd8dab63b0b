"""ARKit's channels and Oculus's visemes, into which every vocabulary is read, and telling words."""

import re

_SIDED = (
    "eyeBlink eyeLookDown eyeLookIn eyeLookOut eyeLookUp eyeSquint eyeWide jaw mouth mouthSmile mouthFrown "
    "mouthDimple mouthStretch mouthPress mouthLowerDown mouthUpperUp browDown browOuterUp cheekSquint "
    "noseSneer"
)
_CENTRAL = (
    "jawForward jawOpen mouthClose mouthFunnel mouthPucker mouthRollLower mouthRollUpper mouthShrugLower "
    "mouthShrugUpper browInnerUp cheekPuff tongueOut"
)
ARKIT_NAMES = (*(name + side for name in _SIDED.split() for side in ("Left", "Right")), *_CENTRAL.split())
BLINK_SHAPES = ("eyeBlinkLeft", "eyeBlinkRight")
BROW_RAISERS = ("browInnerUp", "browOuterUpLeft", "browOuterUpRight")
GAZE_SHAPES = tuple(name for name in ARKIT_NAMES if name.startswith("eyeLook"))

BLINK = re.compile(r"blink|(eye|lid).*(clos|shut)", re.IGNORECASE)
GAZE = re.compile(r"eye.*look|look.?(up|down|in|out|left|right)|gaze", re.IGNORECASE)
UPPER_FACE = re.compile("eye|brow|(?<!s)lid|blink", re.IGNORECASE)
KEEPS_MOUTH_SHUT = re.compile(f"{UPPER_FACE.pattern}|cheek|nose|smile|frown|dimple", re.IGNORECASE)

# The first region with a word in the name has the shape: `eyebrowUp` is a brow's, `cheekSquint` an eye's.
REGION_WORDS = {
    "brows": {"brow", "eyebrow", "forehead"},
    "eyes": {"eye", "eyelid", "lid", "blink", "wink", "squint", "gaze", "look", "pupil"},
    "mouth": {"mouth", "jaw", "lip", "tongue", "viseme", "chin", "cheek", "nose", "smile", "teeth"},
}

VISEMES = ("PP", "FF", "TH", "DD", "kk", "CH", "SS", "nn", "RR", "aa", "E", "ih", "oh", "ou")
# The visemes that can stand in for a channel that no building block plays, the best first.
VISEMES_FOR = {
    "jawOpen": ("aa", "E", "oh"),
    "mouthFunnel": ("oh", "ou"),
    "mouthPucker": ("ou", "oh"),
    "mouthStretch": ("ih", "E"),
    "mouthLowerDown": ("E",),
    "mouthPress": ("PP",),
    "mouthRollLower": ("FF",),
}
# Each viseme as ARKit's channels, for a rig that lacks it.
VISEME_POSES = {
    "PP": {"mouthPress": 0.5, "mouthRollLower": 0.2, "mouthRollUpper": 0.2},
    "FF": {"jawOpen": 0.05, "mouthRollLower": 0.6, "mouthUpperUp": 0.3},
    "TH": {"jawOpen": 0.15, "tongueOut": 0.3, "mouthUpperUp": 0.15},
    "DD": {"jawOpen": 0.15, "mouthLowerDown": 0.2},
    "kk": {"jawOpen": 0.2, "mouthLowerDown": 0.2, "mouthStretch": 0.15},
    "CH": {"jawOpen": 0.08, "mouthFunnel": 0.5, "mouthUpperUp": 0.2},
    "SS": {"jawOpen": 0.05, "mouthStretch": 0.3, "mouthLowerDown": 0.3},
    "nn": {"jawOpen": 0.2, "mouthLowerDown": 0.15},
    "RR": {"jawOpen": 0.12, "mouthFunnel": 0.3, "mouthPucker": 0.2},
    "aa": {"jawOpen": 0.55, "mouthLowerDown": 0.2},
    "E": {"jawOpen": 0.3, "mouthStretch": 0.3, "mouthLowerDown": 0.3},
    "ih": {"jawOpen": 0.1, "mouthStretch": 0.45, "mouthLowerDown": 0.3, "mouthSmile": 0.15},
    "oh": {"jawOpen": 0.35, "mouthFunnel": 0.6, "mouthPucker": 0.2},
    "ou": {"jawOpen": 0.1, "mouthFunnel": 0.3, "mouthPucker": 0.8},
}
# On a rig of whole mouths, a viseme that it lacks is played by the first of these mixes that it has all of.
VISEME_STAND_INS: dict[str, tuple[dict[str, float], ...]] = {
    "PP": ({},),
    "FF": ({"PP": 0.6, "ih": 0.2}, {"ih": 0.3}),
    "TH": ({"DD": 1}, {"E": 0.3}),
    "DD": ({"nn": 1}, {"ih": 0.3, "E": 0.15}),
    "kk": ({"DD": 1}, {"E": 0.4}),
    "CH": ({"SS": 0.6, "ou": 0.4}, {"ih": 0.35, "ou": 0.4}),
    "SS": ({"ih": 0.5},),
    "nn": ({"DD": 1}, {"E": 0.3}),
    "RR": ({"ou": 0.5, "E": 0.15}, {"oh": 0.3}),
    "E": ({"aa": 0.4, "ih": 0.5}, {"aa": 0.6}),
    "ih": ({"E": 0.7}, {"aa": 0.3}),
    "oh": ({"aa": 0.4, "ou": 0.6}, {"aa": 0.5}),
    "ou": ({"oh": 0.6}, {"aa": 0.15}),
}
# What lip-sync gives: one or the other.
SPOKEN_VISEMES = tuple(f"viseme_{viseme}" for viseme in VISEMES)
SPOKEN_SHAPES = (
    *("jawOpen", "mouthFunnel", "mouthPucker", "mouthRollLower", "mouthRollUpper", "tongueOut", "tongueUp"),
    *(
        f"mouth{stem}{side}"
        for stem in ("Stretch", "Smile", "LowerDown", "UpperUp", "Press")
        for side in ("Left", "Right")
    ),
)
# What a tracker reads on a face whose lips are closed. On muscles it hardly shows, but visemes would gape.
RESTING = {"jawOpen": 0.04, "mouthFunnel": 0.25, "mouthPucker": 0.3, "mouthStretch": 0.25}
RESTING |= {"mouthLowerDown": 0.15, "mouthRollLower": 0.25}

# What an artist may say that a building block does, and the channels that then play it.
JOBS = {"jaw": "jawOpen", "blink": "eyeBlink", "brow_raise": "browInnerUp:2 browOuterUp"}

# Words that tell a shape's role, wherever in its name they stand.
VISEME_WORDS = {"viseme", "vis", "phoneme", "lipsync"}
PRESET_WORDS = {
    *("neutral", "happy", "joy", "fun", "relaxed", "angry", "anger", "sad", "sorrow", "surprise"),
    *("surprised", "fear", "afraid", "scared", "disgust", "disgusted", "contempt", "preset", "emotion"),
}
# The emotion of `vocabularies.toml` that each word names, and the words that may stand before one.
EMOTION_WORDS = {
    word: words.split()[0]
    for words in (
        *("joy happy happiness", "fun relaxed", "angry anger", "sorrow sad sadness", "surprised surprise"),
        *("afraid fear scared", "disgusted disgust"),
    )
    for word in words.split()
}
WHOLE_FACE_WORDS = {"face", "preset", "emotion", "expression", "exp", "vrm", "mood"}
TOGGLE_WORDS = {"hide", "hidden", "toggle", "off", "shrink", "blush", "tear", "highlight", "fung"}
PART_WORDS = {"tongue", "teeth", "tooth", "gum", "lash", "eyelash", "beard", "moustache", "mustache"}
CORRECTIVE_WORDS = {"fix", "corrective", "correction", "cbs", "combo"}


def both_sides(stem: str) -> tuple[str, ...]:
    """Return the ARKit channels of this stem: a left and a right, or the one that there is."""
    return (stem,) if stem in ARKIT_NAMES else (f"{stem}Left", f"{stem}Right")


_EYE = ("Blink", "LookDown", "LookIn", "LookOut", "LookUp", "Squint", "Wide")
_BELOW_THE_EYES = (
    "jawForward jaw jawOpen mouthClose mouthFunnel mouthPucker mouth mouthSmile mouthFrown mouthDimple "
    "mouthStretch mouthRollLower mouthRollUpper mouthShrugLower mouthShrugUpper mouthPress mouthLowerDown "
    "mouthUpperUp browDown browInnerUp browOuterUp cheekPuff cheekSquint noseSneer tongueOut"
)
# In the order of Live Link Face's packets, and of Azure's frames.
STREAMED_NAMES = (
    *(f"eye{shape}{side}" for side in ("Left", "Right") for shape in _EYE),
    *(name for stem in _BELOW_THE_EYES.split() for name in both_sides(stem)),
)


def without_side(channel: str) -> str:
    return channel.removesuffix("Left").removesuffix("Right")


def channel_region(channel: str) -> str:
    if channel.startswith("brow"):
        return "brows"
    return "eyes" if channel.startswith(("eye", "cheekSquint")) else "mouth"
