"""Fit `core/mien/face/gestures.toml` to the public Live Link takes: `python -m benchmarks.fit_gestures`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mien import WeightTake
from mien.arrays import Array
from mien.face.geometry.proxy import reference_face
from mien.face.gestures import RESTING
from mien.face.names.vocabulary import ARKIT_NAMES, GAZE_SHAPES, both_sides, channel_region, without_side

from . import data

TABLE = Path(__file__).resolve().parents[1] / "core/mien/face/gestures.toml"
_HEADING = """\
# What faces do. Written by benchmarks/fit_gestures.py, which says how; do not edit.
# Fitted on four Live Link Face takes from alexdjulin/LiveLinkFace-CSV-Retarget-For-Motionbuilder (MIT).
#
# A table is a gesture, named for the channel that leads it. `pose` is its weights when it is made strongly,
# `odds` how often it leads (1 is commonly), and `never` the channels that do not rise with it. `leans` is
# how freely it is made on one side, if less than 1. A name with no side stands for both.
"""

_STRONGEST = 0.995  # the quantile of a channel that is its level
_SHOWN = 0.2  # the weight at which a channel can lead
_FEWEST_FRAMES = 100
_LEAST_SHARE = 0.1
_LEAST_LEVEL = 0.25  # a channel that the recordings hardly show can still be made
_COMMON = 0.05  # of the frames
_LEAST_ODDS = 0.03
_UNDOES = -0.25  # the cosine between two shapes of Mien's own face
_NEVER = 0.075  # of their levels: how far two opposed channels were ever raised together

_SWINGS = ("jawLeft", "jawRight", "mouthLeft", "mouthRight")
_STEMS = [*dict.fromkeys(n if n in _SWINGS else without_side(n) for n in ARKIT_NAMES if n not in GAZE_SHAPES)]
# Set, not fitted. The tracker reads little of a smile's cheek and eye (FACS's units 6 and 7 with 12).
_DUCHENNE = {"cheekSquint": 0.5, "eyeSquint": 0.3}
# Set, not fitted: the lids all but keep together, and the eyes turn as one.
_LIDS_LEAN = 0.25
_GLANCES: dict[str, dict[str, Any]] = {
    "eyeLookUp": {"pose": {"eyeLookUp": 0.6}, "leans": 0, "never": ["eyeLookDown"]},
    "eyeLookDown": {"pose": {"eyeLookDown": 0.6}, "leans": 0},
    "eyeLookOutLeft": {"pose": {"eyeLookOutLeft": 0.6, "eyeLookInRight": 0.6}, "never": ["eyeLookInLeft"]},
    "eyeLookOutRight": {"pose": {"eyeLookOutRight": 0.6, "eyeLookInLeft": 0.6}, "never": ["eyeLookInRight"]},
}


def expressions(take: WeightTake) -> Array:
    """Return the take's (frames, channels) weights, counted from its actor's rest."""
    weights = np.nan_to_num(take.columns(ARKIT_NAMES))
    rest = np.quantile(weights, RESTING, axis=0)
    return ((weights - rest) / (1 - rest)).clip(0, 1)


def recordings() -> list[Array]:
    return [expressions(data.weights(path)) for path in sorted(data.PUBLIC_DATA.glob("livelink/*.csv"))]


def fit(recorded: Sequence[Array]) -> dict[str, Any]:
    """Return the table: what usually goes with each channel, where it leads its part of the face."""
    weights = _both_ways(np.vstack(recorded))
    levels = np.maximum(np.quantile(weights, _STRONGEST, axis=0), _LEAST_LEVEL)
    regions = np.array(["mouth" if stem == "cheekSquint" else channel_region(stem) for stem in _STEMS])
    rivals = _rivals(weights / levels)
    table: dict[str, Any] = {}
    for leader, stem in enumerate(_STEMS):
        near = weights * (regions == regions[leader])
        led = near[(near.argmax(1) == leader) & (near[:, leader] > _SHOWN)]
        shares = {stem: 1.0}
        if len(led) >= _FEWEST_FRAMES:
            shares = dict(zip(_STEMS, np.median(led / led[:, [leader]], axis=0), strict=True))
        shares |= _DUCHENNE if stem == "mouthSmile" else {}
        kept = sorted((name for name in shares if shares[name] >= _LEAST_SHARE), key=lambda n: -shares[n])
        table[stem] = {"pose": {name: round(float(levels[leader] * shares[name]), 2) for name in kept}}
        table[stem]["odds"] = round(float(np.clip(len(led) / len(weights) / _COMMON, _LEAST_ODDS, 1)), 2)
        if regions[leader] == "eyes":
            table[stem]["leans"] = _LIDS_LEAN
        if rivals[leader]:
            table[stem]["never"] = rivals[leader]
    return table | {leader: glance | {"odds": 1.0} for leader, glance in _GLANCES.items()}


def _both_ways(weights: Array) -> Array:
    """Return (2 * frames, stems): the left side of each frame, and then of its mirror image."""
    left = [both_sides(stem)[0] for stem in _STEMS]
    right = [n.replace("Left", "Right") if "Left" in n else n.replace("Right", "Left") for n in left]
    return np.vstack([weights[:, [ARKIT_NAMES.index(name) for name in side]] for side in (left, right)])


def _rivals(shares: Array) -> list[list[str]]:
    """Return for each stem the later ones that undo it, and that were never seen with it.

    Either alone would not do: lips do close over an open jaw, and four takes leave much unseen.
    """
    face = reference_face()
    fields = np.array([face.deltas[face.names.index(both_sides(stem)[0])].ravel() for stem in _STEMS])
    fields /= np.maximum(np.linalg.norm(fields, axis=1, keepdims=True), 1e-12)
    rivals: list[list[str]] = [[] for _ in _STEMS]
    for one, other in np.argwhere(np.triu(fields @ fields.T < _UNDOES)):
        if np.quantile(shares[:, [one, other]].min(1), _STRONGEST) < _NEVER:
            rivals[one].append(_STEMS[other])
    return rivals


def as_toml(table: dict[str, Any]) -> str:
    lines = [_HEADING]
    for leader, gesture in table.items():
        pose = ", ".join(f"{stem} = {weight}" for stem, weight in gesture["pose"].items())
        others = "".join(f"{key} = {json.dumps(value)}\n" for key, value in gesture.items() if key != "pose")
        lines.append(f"[{leader}]\npose = {{ {pose} }}\n{others}")
    return "\n".join(lines)


if __name__ == "__main__":
    TABLE.write_text(as_toml(fit(recordings())), "utf-8")
