"""What the names of shapes say of them. A name is a hint, and geometry has the last word."""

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

BLINK = re.compile(r"blink|(eye|lid).*(clos|shut)", re.IGNORECASE)
GAZE = re.compile(r"eye.*look|look.?(up|down|in|out|left|right)|gaze", re.IGNORECASE)
LIPS_OVER_JAW = re.compile(r"mouth[\W_]?close$", re.IGNORECASE)
UPPER_FACE = re.compile("eye|brow|lid|blink", re.IGNORECASE)
KEEPS_MOUTH_SHUT = re.compile(f"{UPPER_FACE.pattern}|cheek|nose|smile|frown|dimple", re.IGNORECASE)

# The first region with a word in the name has the shape: `eyebrowUp` is a brow's, `cheekSquint` an eye's.
REGION_WORDS = {
    "brows": {"brow", "eyebrow", "forehead"},
    "eyes": {"eye", "eyelid", "lid", "blink", "wink", "squint", "gaze", "look", "pupil"},
    "mouth": {"mouth", "jaw", "lip", "tongue", "viseme", "chin", "cheek", "nose", "smile", "teeth"},
}
