"""The text frames of iFacialMocap and Facemotion3d, as a recording or a log of their stream holds them.

A frame is `jawOpen-12|eyeBlink_L-7|=head#rx,ry,rz,x,y,z|rightEye#rx,ry,rz|leftEye#rx,ry,rz|`, in percent and
degrees, with `&` for `-` in the second version. It has no time.
"""

import math
import re

import numpy as np

from ...errors import MienError
from ...take import WeightTake
from .. import limits
from ..overrides import Overrides
from .angles import from_y_up
from .columns import arkit_spelling, weight_take
from .sides import settle_sides, unmirrored

_RATE = 60.0
_NUMBER = r"-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_WEIGHT = re.compile(rf"([A-Za-z]\w*) *[-&] *({_NUMBER})")
_TURN = re.compile(rf"(head|leftEye|rightEye) *# *({_NUMBER}(?: *, *{_NUMBER}){{2,5}})", re.IGNORECASE)
_SIGN = re.compile(r"(\| *[A-Za-z]\w{0,60} *[-&] *-?[\d.]{1,20} *){2}\|")
# A frame ends with its line, with the mark that TCP adds, or with its string in a recording's array.
_FRAME = re.compile(r"[^\r\n\"'\[\]]+")
_END_MARK = re.compile("___(iFacialMocap|FACEMOTION3D)", re.IGNORECASE)
_RESAVED_COMMA = re.compile(r'(?<=\d)(;|\t|",")(?=[-\d])')  # by a spreadsheet, between angles
_PARTS = {"head": "head", "lefteye": "left_eye", "righteye": "right_eye"}
TRACKING = "trackingStatus"
NOT_SHAPES = (TRACKING, "hapihapi")


def is_ifacialmocap(start: str) -> bool:
    return bool(_SIGN.search(start))


def read_ifacialmocap(text: str, overrides: Overrides) -> WeightTake:
    notes: list[str] = []
    frames, damaged = parse_frames(_RESAVED_COMMA.sub(",", text))
    if not frames:
        raise MienError("the file holds no frames")
    if damaged:
        notes.append(f"Fields that are neither a weight nor angles were left out ({damaged:,} in all).")
    keys = list(dict.fromkeys(key for frame in frames for key in frame))
    limits.check_table(len(frames), len(keys), stored=len(text))
    values = np.array([[frame.get(key, math.nan) for key in keys] for frame in frames])
    if TRACKING in keys:
        values[values[:, keys.index(TRACKING)] == 0] = np.nan
    angles = {
        part: values[:, [keys.index(f"{part}#{axis}") for axis in range(3)]]
        for part in _PARTS.values()
        if f"{part}#0" in keys
    }
    shapes = [column for column, key in enumerate(keys) if "#" not in key and key not in NOT_SHAPES]
    if overrides.rate is None:
        notes.append(f"The frames have no times, so the app's {_RATE:g} Hz was assumed.")
    take = weight_take(
        [arkit_spelling(keys[column]) for column in shapes],
        values[:, shapes] / 100,
        notes,
        rate=overrides.rate or _RATE,
        rotations=from_y_up(angles),
    )
    return unmirrored(take if overrides.sides else settle_sides(take, usually_swapped=False))


def parse_frames(text: str) -> tuple[list[dict[str, float]], int]:
    """Return each frame's numbers by name, with angles as `head#0`, and how many fields made no sense."""
    frames = []
    damaged = 0
    for match in _FRAME.finditer(_END_MARK.sub("\n", text)):
        if "|" not in match[0]:
            continue
        frame: dict[str, float] = {}
        for field in filter(None, (field.strip(" \t=,") for field in match[0].split("|"))):
            if weight := _WEIGHT.fullmatch(field):
                if weight[1] in frame:  # frames were joined with nothing between them
                    frames.append(frame)
                    frame = {}
                frame[weight[1]] = float(weight[2])
            elif (turn := _TURN.fullmatch(field)) and turn[2].count(",") in (2, 5 * (turn[1] == "head")):
                angles = enumerate(turn[2].split(",")[:3])
                frame |= {f"{_PARTS[turn[1].casefold()]}#{axis}": float(angle) for axis, angle in angles}
            else:
                damaged += 1
        frames += [frame] if frame else []
        limits.check(len(frames), limits.MAX_FRAMES, "frames")
    return frames, damaged
