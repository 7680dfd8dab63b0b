"""BVH, in which MotionBuilder and others deliver markers as joints with channels of position."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...errors import MienError
from ...take import MarkerTake
from .. import limits
from ..assemble import marker_take, note_miscount
from ..overrides import Overrides
from ..table.clock import rate_of_step
from ..table.dialect import SPACES, parse_setting
from ..table.numbers import Body, read_table
from ..table.sheet import Sheet
from .hierarchy import marker_nodes, turned, world_places

_CHANNEL = re.compile("[xyz](position|rotation|scale)")
_BETWEEN_STATEMENTS = re.compile(r"[{}]|(?=\bCHANNELS\b)")


@dataclass
class _Joint:
    name: str
    parent: int | None
    offset: Array = field(default_factory=lambda: np.zeros(3))
    channels: list[str] = field(default_factory=list)


def is_bvh(sheet: Sheet) -> bool:
    return any(row.text.strip().casefold() == "hierarchy" for row in sheet.top[:5])


def read_bvh(sheet: Sheet, overrides: Overrides) -> MarkerTake:
    joints, settings, last_line = _read_header(sheet)
    notes = sheet.notes
    width = sum(len(joint.channels) for joint in joints)
    if not width:
        raise MienError("the BVH file has no channels")
    # Its first rows are no table, so they say nothing of the punctuation.
    sheet.separator = SPACES
    sheet.decimal = "."
    values = read_table(sheet, Body(last_line, width, range(width))).values
    limits.check_table(len(values), 3 * len(joints), stored=values.size)
    note_miscount(settings.get("frames", ""), len(values), "frames", notes)
    rate = overrides.rate_or(rate_of_step(settings.get("frame time", "")), notes)
    channels = np.split(values, np.cumsum([len(joint.channels) for joint in joints])[:-1], axis=1)
    parents = [joint.parent for joint in joints]
    markers = marker_nodes(parents, [any("position" in one for one in joint.channels) for joint in joints])
    poses = [_pose(*each, node in markers) for node, each in enumerate(zip(joints, channels, strict=True))]
    points = world_places(parents, poses, len(values))[:, markers]
    return marker_take([joints[node].name for node in markers], points, overrides, notes, rate=rate, unit="")


def _read_header(sheet: Sheet) -> tuple[list[_Joint], dict[str, str], int]:
    """Return the joints, what stands under MOTION, and the last line of that."""
    joints: list[_Joint] = []
    settings: dict[str, str] = {}
    inside: list[int | None] = []  # the open blocks; an End Site's is None
    for line, text in sheet.lines():
        key, colon, value = text.partition(":")
        if colon and (key := " ".join(key.casefold().split())) in ("frames", "frame time"):
            settings[key] = value.strip()
            if key == "frame time":
                return joints, settings, line
        for statement in filter(str.strip, _BETWEEN_STATEMENTS.split(text)):
            _read_statement(statement, line, joints, inside)
        del inside[max(len(inside) - text.count("}"), 0) :]
    raise MienError("the BVH file has no Frame Time, and so no motion")


def _read_statement(statement: str, line: int, joints: list[_Joint], inside: list[int | None]) -> None:
    word, *rest = statement.split()
    word = word.casefold()
    current = inside[-1] if inside else None
    if word in ("root", "joint"):
        limits.check(len(joints) + 1, limits.MAX_MARKERS, "markers")
        inside.append(len(joints))
        joints.append(_Joint(" ".join(rest), current if word == "joint" else None))
    elif word == "end":
        inside.append(None)
    elif word == "offset" and current is not None:
        joints[current].offset = np.array([parse_setting(number) for number in rest])
        if len(rest) != 3 or not all(map(math.isfinite, joints[current].offset)):
            raise MienError(f"line {line}: an OFFSET should be three numbers")
    elif word == "channels" and current is not None:
        joints[current].channels = channels = [channel.casefold() for channel in rest[1:]]
        if rest[:1] != [str(len(channels))] or not all(map(_CHANNEL.fullmatch, channels)):
            raise MienError(f"line {line}: CHANNELS should be a count, and so many names such as Xposition")


def _pose(joint: _Joint, values: Array, is_marker: bool) -> tuple[Array, Array]:
    """Return the joint's rotation and place in its parent.

    Most programs write the place; some, the way from the offset.
    """
    turns = [column for column, channel in enumerate(joint.channels) if channel.endswith("rotation")]
    slides = [column for column, channel in enumerate(joint.channels) if channel.endswith("position")]
    axes = ["xyz".index(joint.channels[column][0]) for column in slides]
    place = np.tile(joint.offset, (len(values), 1))
    moves = values[:, slides]
    reach = np.median(np.linalg.norm(np.nan_to_num(moves), axis=1))
    if reach < np.linalg.norm(joint.offset[axes]) / 2:
        place[:, axes] += moves
    else:
        place[:, axes] = moves
        if is_marker and len(axes) == 3 and reach > 0:  # an unseen marker is put at its parent's origin
            place[~moves.any(1)] = np.nan
    return turned("".join(joint.channels[column][0] for column in turns), values[:, turns]), place
