"""The angles of the head and eyes that stand beside a file's weights."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...names import PARTS
from ...take import WeightTake
from ..assemble import bridged

Signs = tuple[int, int, int]

# The signs that take yaw, pitch and roll to turns about a rig's Z, X and Y.
Y_UP: Signs = (1, 1, -1)  # right-handed turns about Y, X and Z of a face that looks along Z, as in ARKit
UNREAL_HEAD: Signs = (1, -1, 1)  # in real takes the eyes then turn against the head, as they must
UNREAL_EYE: Signs = (-1, 1, 1)

_PARTS = {"": "head", "head": "head", "pose": "head", "face": "head"}
_PARTS |= {"lefteye": "left_eye", "eyeleft": "left_eye", "righteye": "right_eye", "eyeright": "right_eye"}
_PART = f"(?P<part>{'|'.join(_PARTS)})"
_ANGLE = re.compile(
    rf"(blendshapes?)?{_PART}((rot|rotation|angle)?(?P<word>yaw|pitch|roll)|(r|rot|rotation|euler)(?P<axis>[xyz]))"
    r"(?P<unit>deg|degrees|rad|radians)?"
)
_WRITTEN = {f"{part}_rot_{axis}_rad": (part, place) for part in PARTS for place, axis in enumerate("yxz")}
_PLACE = re.compile(r"head[xyz]|(head|pose|face)?(t|pos|position|translation|loc|location)[xyz](mm|cm|m)?")
_ORDER = {"yaw": 0, "pitch": 1, "roll": 2, "y": 0, "x": 1, "z": 2}
_MOST_RADIANS = np.pi / 2 + 0.1  # no tracker follows a face much past its profile
_LEAST_IRIS_PLACE = 0.1  # of the picture


@dataclass(frozen=True)
class AngleColumns:
    """A part's columns by their place in (yaw, pitch, roll), and their unit if the headings state it.

    Those that Mien has `written` need no second look.
    """

    part: str
    columns: dict[int, int]
    signs: Signs
    unit: str
    written: bool = False


def find_angles(headings: Sequence[str]) -> tuple[list[AngleColumns], set[int]]:
    """Return the parts with a yaw and a pitch, and every column that is an angle or a place, not a shape."""
    found: dict[str, AngleColumns] = {}
    if own := {column: _WRITTEN[cell] for column, cell in enumerate(headings) if cell in _WRITTEN}:
        for column, (part, place) in own.items():
            found.setdefault(part, AngleColumns(part, {}, Y_UP, "rad", written=True)).columns[place] = column
        return list(found.values()), set(own)
    words = [re.sub(r"[\W_]", "", heading.casefold()) for heading in headings]
    for column, match in enumerate(map(_ANGLE.fullmatch, words)):
        if match:
            part = _PARTS[match["part"]]
            as_unreal = match["word"] and match["part"] in ("head", "lefteye", "righteye")
            signs = Y_UP if not as_unreal else UNREAL_HEAD if part == "head" else UNREAL_EYE
            angles = found.setdefault(part, AngleColumns(part, {}, signs, (match["unit"] or "")[:3]))
            angles.columns.setdefault(_ORDER[match["word"] or match["axis"]], column)
    parts = [angles for angles in found.values() if {0, 1} <= set(angles.columns)]
    places = {column for column, word in enumerate(words) if parts and _PLACE.fullmatch(word)}
    return parts, places | {column for angles in parts for column in angles.columns.values()}


def read_angles(parts: Sequence[AngleColumns], values: Array, notes: list[str]) -> dict[str, Array]:
    """Return the parts' rotation vectors from the (frames, columns) table.

    One that never turns keys no bone.
    """
    found = {angles.part: np.zeros((len(values), 3)) for angles in parts}
    for angles in parts:
        found[angles.part][:, list(angles.columns)] = bridged(values[:, list(angles.columns.values())])
    if "head" in found and not found["head"].any() and not parts[0].written:
        notes.append("The head's angles were not recorded: they are zero throughout.")
    eyes = [angles for part, angles in found.items() if part != "head"]
    if eyes and not parts[0].written and all(map(_are_places, eyes)):
        notes.append(
            "The eyes' columns hold the irises' places in the picture, not angles, and were left out."
        )
        found = {part: angles for part, angles in found.items() if part == "head"}
    turning = [angles for angles in parts if angles.part in found and found[angles.part].any()]
    large = any(np.quantile(np.abs(found[each.part]).max(1), 0.95) > _MOST_RADIANS for each in turning)
    if large and not all(angles.unit for angles in turning):
        notes.append("The angles were read as degrees.")
    radians = {"deg": np.pi / 180, "rad": 1.0, "": np.pi / 180 if large else 1.0}
    return {each.part: rotation(found[each.part] * radians[each.unit], each.signs) for each in turning}


def from_y_up(degrees: dict[str, Array]) -> dict[str, Array]:
    """Return rotations from each part's (frames, 2 or 3) angles about X, Y and Z, as iPhone apps write."""
    whole = {part: bridged(np.pad(xyz, [(0, 0), (0, 3 - xyz.shape[1])])) for part, xyz in degrees.items()}
    return {part: rotation(np.radians(xyz[:, [1, 0, 2]]), Y_UP) for part, xyz in whole.items() if xyz.any()}


def rotation(angles: Array, signs: Signs) -> Array:
    """Convert (frames, 3) yaw, pitch and roll in radians to rotation vectors in a rig's axes."""
    from scipy.spatial.transform import Rotation  # slow to import, and few formats need it

    return Rotation.from_euler("ZXY", angles * signs).as_rotvec()


def yaw_pitch_roll(turns: Array, signs: Signs) -> Array:
    """Return the (frames, 3) angles that `rotation` makes these turns of. NaN stays NaN."""
    from scipy.spatial.transform import Rotation

    with warnings.catch_warnings(
        action="ignore"
    ):  # straight up, any yaw with the roll that suits it is right
        angles = Rotation.from_rotvec(np.nan_to_num(turns)).as_euler("ZXY")
    return np.where(np.isnan(turns), np.nan, angles * signs)


def angles_as_columns(take: WeightTake) -> WeightTake:
    """Return the take with its rotations beside its weights, under headings that `find_angles` reads back."""
    names = [f"{part}_rot_{axis}_rad" for part in take.rotations for axis in "yxz"]
    angles = [yaw_pitch_roll(turns, Y_UP) for turns in take.rotations.values()]
    return replace(take, names=(*take.names, *names), values=np.hstack([take.values, *angles]), rotations={})


def _are_places(angles: Array) -> bool:
    """Return whether an eye's angles are really places.

    A real eye looks both ways, and rolls a little when it looks aslant.
    """
    across_and_down = angles[:, :2]
    aside = across_and_down.min() >= 0 and np.median(across_and_down, axis=0).min() > _LEAST_IRIS_PLACE
    return bool(aside and not angles[:, 2].any())
