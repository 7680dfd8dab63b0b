"""What the names of bones say of them. Geometry has the last word on what a bone can do."""

import re
from functools import lru_cache
from typing import Literal

Part = Literal["jaw", "skin", "aside", "head", "body", ""]

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_A-Za-z]+")
# Tried in this order, on a name's words in lower case with spaces between them.
_PARTS: tuple[tuple[Part, str], ...] = (
    ("aside", r"\b[lr]?ears?\b|hair|teeth|tooth|tongue|pupil|iris|glasses|\bhat\b|horn|beard|舌|髪"),
    (
        "skin",
        r"lids?\b|brow(?!n)|blink|lash|\blip|(?<![cfs])lips?\b|mouth|cheek|nose|nostril|\bchin|forehead|squint|smile",
    ),
    ("skin", r"oris\b|oculi|orbicularis|levator|temporalis|masseter|caninus|nasolabial|temple|眉|唇"),
    ("skin", r"upper ?jaw|jaw ?upper"),
    ("jaw", r"jaw|mandible|あご|顎"),
    ("aside", r"eye|\blook|gaze|目"),
    ("head", r"\bhead\b|skull|\bface\b|facial|頭"),
    (
        "body",
        r"neck|spine|chest|torso|root|hips?\b|pelvis|shoulder|clavicle|arm\b|hand|finger|thumb|breast|首",
    ),
)
_FINE = re.compile(r"secondary|tweak|detail|fine|extra|micro", re.IGNORECASE)


@lru_cache(maxsize=8192)
def bone_part(name: str) -> Part:
    """Return what a bone is of: "jaw", "skin", something "aside" such as eyes or hair, "head" or "body"."""
    words = _spaced(name)
    return next((part for part, pattern in _PARTS if re.search(pattern, words)), "")


def is_lid(name: str) -> bool:
    """Return whether it names a lid.

    Rigify's `brow.B` is the fold of the upper lid, which holds part of its skin and of the lashes.
    """
    return bool(re.search(r"\b(eye)?lid\b|^brow b\b", _spaced(name)))


def is_blink(name: str) -> bool:
    """Return whether a control is named for shutting an eye."""
    return bool(re.search(r"blink|wink|(eye|lid)s? (clos|shut)", _spaced(name)))


def declared_channel(name: str) -> str:
    """Return the shape that a slider is named for, if that is a blink or the jaw."""
    words = _spaced(name).split()
    side = ""
    if {"l", "left"} & set(words):
        side = "Left"
    elif {"r", "right"} & set(words):
        side = "Right"
    if is_blink(name):
        return f"eyeBlink{side}"
    plain = not side and not {"forward", "fwd", "side", "clench", "close"} & set(words)
    return "jawOpen" if plain and bone_part(name) == "jaw" else ""


def is_lip(name: str) -> bool:
    return bool(re.search(r"\blip|(?<![cfs])lips?\b|mouth|oris\b|唇", _spaced(name)))


def is_for_fine_work(collection: str) -> bool:
    """Return whether a bone collection holds the controls that an animator turns to last."""
    return bool(_FINE.search(collection))


def _spaced(name: str) -> str:
    return " ".join(_WORD.findall(name)).lower()
