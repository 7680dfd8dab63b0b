"""The cartoon creature: a wide head, huge eyes, and fewer shapes under names of its own."""

import numpy as np

from mien.arrays import Array

from ..curves import ramp
from .character import SampleCharacter, vertices
from .clay import Clay, Lump
from .design import Design, EyeDesign, MouthDesign
from .features import FORWARD, face_parts
from .mesh import Mesh, arc, circle, join, loft, tube
from .shapes import arkit_shapes, move

_PALETTE = {
    "skin": "7cc9a4",
    "lid": "5aa888",
    "lips": "69b893",
    "mouth": "4a1830",
    "tongue": "ee7c96",
    "white": "ffffff",
    "iris": "f0a828",
    "pupil": "101014",
    "lash": "1f3a36",
    "hair": "2c6660",
    "horn": "f6e6bc",
    "blush": "f2a3a8",
}
_EYE = EyeDesign(centre=(39, -49, 14), radius=31, width=22.5, above=19, below=17, iris=14.5, lid=5)
CREATURE = Design(
    clay=Clay(
        (
            Lump((0, 4, 20), (88, 80, 72)),  # skull
            Lump((0, -8, -36), (100, 78, 56), 24),  # jowls
            Lump((0, -54, -46), (54, 40, 34), 18),  # muzzle
            _EYE.lids,
            Lump((0, -88, -18), (13, 11, 8.5), 8),  # nose
        )
    ),
    eye=_EYE,
    mouth=MouthDesign(height=-48, width=42, curl=6, upper_lip=4, lower_lip=5.5),
    brow=((18, 52), (40, 62), (60, 47)),
    brow_width=5,
    nostril=(10, -20),
    hinge=(0, 25, -20),
)
# Each of its shapes as a mix of the ARKit fields. A star stands for a side, and gives a .L and a .R shape.
_MIXES: dict[str, dict[str, float]] = {
    "Blink.*": {"eyeBlink*": 1},
    "Goggle.*": {"eyeWide*": 1},
    "Peer.*": {"eyeSquint*": 1, "cheekSquint*": 0.8},
    "Gaze Up": {"eyeLookUpLeft": 1, "eyeLookUpRight": 1},
    "Gaze Down": {"eyeLookDownLeft": 1, "eyeLookDownRight": 1},
    "Gaze Left": {"eyeLookOutLeft": 1, "eyeLookInRight": 1},
    "Gaze Right": {"eyeLookInLeft": 1, "eyeLookOutRight": 1},
    "Worry": {"browInnerUp": 1.1},
    "Perk.*": {"browOuterUp*": 1.1},
    "Scowl.*": {"browDown*": 1.2},
    "Gape": {"jawOpen": 1},
    "Grin.*": {"mouthSmile*": 1.15},
    "Sulk.*": {"mouthFrown*": 1.3},
    "Grimace.*": {"mouthStretch*": 1, "mouthLowerDown*": 0.5},
    "Snarl.*": {"mouthUpperUp*": 1, "noseSneer*": 0.7},
    "Skew.*": {"mouth*": 1, "jaw*": 0.5},
    "Hoot": {"mouthFunnel": 1.2},
    "Smooch": {"mouthPucker": 1.2},
    "Balloon": {"cheekPuff": 1.5},
    "Blep": {"tongueOut": 1},
}
_EAR_LIFT = {"Perk": 16, "Scowl": -12, "Sulk": -14}


def creature() -> SampleCharacter:
    parts = face_parts(CREATURE)
    parts["Upper Teeth"] = join([parts["Upper Teeth"], _fang().with_mirror_image()])
    parts |= {"Ears": _ear().with_mirror_image(), "Horns": _horn().with_mirror_image()}
    points, part = vertices(parts)
    fields = arkit_shapes(CREATURE, points, part)
    shapes: dict[str, Array] = {}
    for name, mix in _MIXES.items():
        for side, sign in (("Left", 1), ("Right", -1)):
            ear = (part == "Ears") * ramp(sign * points[:, 0], 70, 170)
            delta = move(ear, z=_EAR_LIFT.get(name.removesuffix(".*"), 0))
            for field, amount in mix.items():
                delta += amount * fields[field.replace("*", side)]
            shapes[name.replace("*", side[0])] = delta
    return SampleCharacter(parts, shapes, _PALETTE)


def _fang() -> Mesh:
    root = CREATURE.clay.front(21.0, CREATURE.mouth.height + 4)
    widths = np.array([4.5, 4.6, 4.2, 3.3, 2.1, 0.7])
    return tube(root + arc([(0, 8, 0), (0, 7.5, -7), (0, 8, -13)], 6), FORWARD, widths, 0.6 * widths, "white")


def _ear() -> Mesh:
    """Build an ear as a cupped leaf."""
    cos, sin = circle(24)
    outline = np.column_stack([42 * cos, 0 * cos, 24 * sin * (1 - 0.4 * cos) + 7 * cos**2])
    profile = [(0, 5), (0.35, 4), (0.68, 0), (0.8, -4), (0.94, -4), (1, 0), (0.8, 9), (0, 15)]
    rings = np.array([outline * size + (0, depth, 0) for size, depth in profile])
    turn = np.array([[0.92, 0.15, 0.36], [-0.16, 0.99, 0], [-0.36, -0.06, 0.93]])
    return loft(rings @ turn + (116, 2, 26), ["blush"] * 2 + ["skin"] * 5).welded()


def _horn() -> Mesh:
    radii = 14 * (1 - np.linspace(0, 0.98, 10) ** 1.7)
    return tube(
        arc([(38, -8, 72), (62, -12, 98), (48, -14, 124)], 10), FORWARD, radii, radii, "horn", sides=14
    )
