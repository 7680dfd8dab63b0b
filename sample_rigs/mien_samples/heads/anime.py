"""The anime head: a small mouth far below large eyes, with vowels, presets and toggles under VRoid's names.

It has no jaw and no gaze among its shapes. Its chin stays still, and bones turn its eyes.
"""

from dataclasses import replace

import numpy as np

from mien.arrays import Array

from ..curves import ramp
from .character import SampleCharacter, vertices
from .clay import Clay, Lump
from .design import Design, EyeDesign, MouthDesign
from .features import face_parts
from .human import hair, neck
from .mesh import Mesh, ball
from .shapes import arkit_shapes, move

_PALETTE = {
    "skin": "fbdcc8",
    "lid": "f0bfa8",
    "lips": "f4c4b2",
    "mouth": "8a3440",
    "tongue": "ee8a92",
    "white": "ffffff",
    "iris": "7a5ad0",
    "pupil": "241448",
    "lash": "2a1a2c",
    "hair": "d8608c",
    "shirt": "34406c",
}
_EYE = EyeDesign(centre=(33, -38, -10), radius=32, width=19, above=15, below=14, iris=13.5, lid=2)
ANIME = Design(
    clay=Clay(
        (
            Lump((0, 8, 26), (77, 90, 82)),  # skull
            Lump((0, -16, -28), (64, 58, 54), 26),  # cheeks
            Lump((0, -44, -70), (18, 24, 22), 30),  # chin
            _EYE.lids,
            Lump((0, -75, -40), (3, 5, 4), 6),  # nose
        )
    ),
    eye=_EYE,
    mouth=MouthDesign(height=-64, width=12, curl=1, upper_lip=2, lower_lip=2.5),
    brow=((16, 24), (36, 31), (54, 22)),
    brow_width=1.8,
    nostril=(4, -42),
    hinge=(0, 10, -20),
)
# Each shape as a mix of the ARKit fields and of earlier shapes. A star stands for both sides.
_MIXES: dict[str, dict[str, float]] = {
    "BRW_Angry": {"browDown*": 0.8},
    "BRW_Sorrow": {"browInnerUp": 0.7, "browOuterUp*": -0.6},
    "BRW_Surprised": {"browInnerUp": 0.8, "browOuterUp*": 0.8},
    "EYE_Close": {"eyeBlink*": 1},
    "EYE_Close_R": {"eyeBlinkRight": 1},
    "EYE_Close_L": {"eyeBlinkLeft": 1},
    "EYE_Joy": {"eyeBlink*": 0.4, "eyeSquint*": 1.7},
    "EYE_Spread": {"eyeWide*": 0.8},
    "MTH_Angry": {"mouthFrown*": 0.5},
    "MTH_Fun": {"mouthSmile*": 0.5},
    "MTH_A": {"gape": 1, "mouthUpperUp*": 0.5},
    "MTH_I": {"gape": 0.25, "mouthStretch*": 0.45, "mouthUpperUp*": 0.3},
    "MTH_U": {"gape": 0.2, "mouthPucker": 0.8, "mouthFunnel": 0.3},
    "MTH_E": {"gape": 0.6, "mouthStretch*": 0.35, "mouthUpperUp*": 0.4},
    "MTH_O": {"gape": 0.75, "mouthFunnel": 0.8},
    "ALL_Angry": {"BRW_Angry": 1, "MTH_Angry": 1, "eyeSquint*": 0.6},
    "ALL_Joy": {"BRW_Surprised": 0.5, "EYE_Joy": 1, "MTH_Fun": 1, "gape": 0.8},
    "ALL_Sorrow": {"BRW_Sorrow": 1, "MTH_Angry": 0.8, "gape": 0.3},
    "ALL_Surprised": {"BRW_Surprised": 1, "EYE_Spread": 1, "MTH_O": 1},
}
_GAPE = 11.0  # millimetres that the lower lip falls


def anime() -> SampleCharacter:
    parts = face_parts(ANIME) | {"Tears": _tear().with_mirror_image(), "Hair": hair(), "Neck": neck()}
    for name in ("Upper Teeth", "Lower Teeth"):
        parts[name] = replace(parts[name], points=parts[name].points + np.array([0, 2, 0]))
    points, part = vertices(parts)
    fields = arkit_shapes(ANIME, points, part)
    fields["gape"] = _gape(fields["jawOpen"], points, part == "Skin")
    for name in [name for name in fields if name.endswith("Left")]:
        fields[name.replace("Left", "*")] = fields[name] + fields[name.replace("Left", "Right")]
    for name, mix in _MIXES.items():
        fields[name] = np.sum([amount * fields[field] for field, amount in mix.items()], axis=0)
    shapes = {f"Fcl_{name}": fields[name] for name in _MIXES}
    shapes["Fcl_EYE_Tear"] = move((part == "Tears").astype(float), y=-12)
    shapes["Fcl_HA_Hide"] = move(np.char.endswith(part, "Teeth").astype(float), y=30)
    x, y, z = _EYE.centre
    joints = {"J_Bip_C_Head": (0, 13, -60), "J_Adj_L_FaceEye": (x, y, z), "J_Adj_R_FaceEye": (-x, y, z)}
    return SampleCharacter(parts, shapes, _PALETTE, joints)


def _gape(jaw: Array, points: Array, skin: Array) -> Array:
    """Return the jaw's motion, kept to the lower lip."""
    mouth = ANIME.mouth
    near = ramp(np.abs(points[:, 0]), 2 * mouth.width, 0.6 * mouth.width)
    near *= np.where(skin, ramp(points[:, 2], mouth.height - 28, mouth.height - 2), 0.7)
    return jaw * near[:, None] * (0, 0.4, 1) * _GAPE / np.abs(jaw[:, 2] * near).max()


def _tear() -> Mesh:
    """Build a tear, which waits under the cheek."""
    return ball(ANIME.clay.front(44.0, -34.0) + np.array([0, 11, 0]), (3, 2, 5), "white", range(0, 181, 30))
