"""The stylised human, and the plainer actor who wears the markers."""

from dataclasses import replace

import numpy as np

from mien.arrays import Array

from .character import SampleCharacter, vertices
from .clay import Clay, Lump
from .design import Design, EyeDesign, MouthDesign
from .features import face_parts
from .mesh import Mesh, arc, circle, join, loft, tube, unit
from .shapes import arkit_shapes

_PALETTE = {
    "skin": "f0b592",
    "lid": "d99478",
    "lips": "dc7f74",
    "mouth": "5a1c24",
    "tongue": "de6f78",
    "white": "ffffff",
    "iris": "3f9a94",
    "pupil": "101014",
    "lash": "2e1c18",
    "hair": "6b3a26",
    "shirt": "3d7f9c",
}
_EYE = EyeDesign(centre=(30.5, -50, 0), radius=24, width=17.5, above=11.5, below=10.5, iris=10.4)
_FORM = (
    Lump((0, 8, 26), (77, 90, 82)),  # skull
    Lump((0, -22, -34), (63, 58, 59), 26),  # cheeks
    Lump((0, -50, -70), (28, 29, 26), 30),  # muzzle and chin
    Lump((0, -36, 14), (66, 42, 44), 14),  # brow
    Lump((26, -94, 0), (20, 18, 17), 16, hollow=True),  # eye socket
)
_NOSE = (
    Lump((0, -77, -19), (6, 11, 18), 10),
    Lump((0, -89, -29), (9.5, 10, 8.5), 9),
    Lump((9.5, -82, -33), (7, 7.5, 5.5), 5),
)
HUMAN = Design(
    clay=Clay((*_FORM, _EYE.lids, *_NOSE)),
    eye=_EYE,
    mouth=MouthDesign(height=-59.5, width=24.5, curl=2.6, upper_lip=6, lower_lip=8),
    brow=((12, 25), (36, 34), (54, 21)),
    brow_width=4.2,
    nostril=(11, -34),
    hinge=(0, 10, -20),
)


def human() -> SampleCharacter:
    parts = face_parts(HUMAN) | {"Ears": _ear().with_mirror_image(), "Hair": hair(), "Neck": neck()}
    return SampleCharacter(parts, arkit_shapes(HUMAN, *vertices(parts)), _PALETTE)


def actor() -> SampleCharacter:
    """Return the human's kin, with smaller eyes, a wider mouth and a longer, narrower head. Skin alone."""
    eye = EyeDesign(centre=(31, -55, 0), radius=19, width=14.5, above=7.5, below=7, iris=6.5)
    design = replace(
        HUMAN,
        clay=Clay((*_FORM, Lump((0, -22, -62), (52, 44, 32), 16), eye.lids, *_NOSE)),
        eye=eye,
        mouth=MouthDesign(height=-60.5, width=26, curl=0.8, upper_lip=6.5, lower_lip=8),
        brow=((13, 22), (36, 30), (54, 19)),
    )
    parts = face_parts(design)
    stretch = np.array([0.96, 1.03, 1.05])
    shapes = {name: delta * stretch for name, delta in arkit_shapes(design, *vertices(parts)).items()}
    parts = {name: replace(mesh, points=mesh.points * stretch) for name, mesh in parts.items()}
    return SampleCharacter(parts, shapes, _PALETTE)


def _ear() -> Mesh:
    """Build an ear as a dish with a rolled rim, turned out from the side of the head."""
    cos, sin = circle(18)
    profile = [(0, 1), (0.35, 0.5), (0.6, -2), (0.75, -4.5), (0.92, -4), (1, -1), (0.85, 4), (0, 9)]
    outline = np.column_stack([(12 + 2 * sin) * cos + 2 * sin, 0 * cos, 19 * sin])
    rings = np.array([outline * size + (0, depth, 0) for size, depth in profile])
    turn = np.array([[0.72, 0.69, 0], [-0.69, 0.72, 0], [0, 0, 1]])
    return loft(rings @ turn + (76, 2, -12), ["lid"] * 2 + ["skin"] * 5).welded()


def hair() -> Mesh:
    """Build the hair: a cap down to the hairline, and locks swept across it from a parting."""
    turn = np.arange(48) * 360 / 48
    hairline = np.interp(
        np.minimum(turn, 360 - turn), [0, 35, 60, 76, 90, 110, 180], [45, 48, 64, 94, 84, 112, 128]
    )
    shares = np.sin(np.linspace(0, np.pi / 2, 15))[:, None]
    cap = _over_scalp(turn, shares * hairline, 9 * np.sqrt(1 - shares**4) - 1)
    locks = [
        (((33, 45), (8, 54), (-32, 63)), 12),
        (((34, 42), (-12, 40), (-62, 80)), 17),
        (((38, 34), (-24, 20), (-80, 74)), 19),
        (((55, 27), (-70, 6), (-104, 78)), 21),
        (((95, 24), (-150, 20), (-132, 100)), 24),
        (((135, 24), (-175, 50), (-162, 116)), 25),
        (((29, 44), (54, 52), (68, 88)), 13),
        (((40, 33), (76, 42), (88, 78)), 17),
        (((66, 24), (108, 42), (116, 94)), 20),
        (((120, 22), (146, 52), (152, 114)), 25),
    ]
    return join(
        [loft(cap, "hair").welded(), *(_lock(np.array(controls), width) for controls, width in locks)]
    )


def _lock(controls: Array, width: float) -> Mesh:
    """Build a lock of hair.

    `controls` is a start, a pull and an end, in degrees round from the front and down from the crown.
    """
    turn = np.radians(controls[:, 0])
    down = controls[:, 1]
    x, y = arc(np.column_stack([down * np.sin(turn), down * np.cos(turn)]), 16).T
    share = np.linspace(0, 1, 16)
    path = _over_scalp(np.degrees(np.arctan2(x, y)), np.hypot(x, y), 1 + 7 * np.sin(np.pi * share**0.7))
    widths = width * (0.04 + np.sin(np.pi * share**0.65) ** 0.8)
    return tube(path, unit(path), widths, 0.55 * widths, "hair", sides=10)


def _over_scalp(turn: Array, down: Array, height: Array) -> Array:
    turn, down = np.broadcast_arrays(np.radians(turn), np.radians(down))
    directions = np.stack([np.sin(down) * np.sin(turn), -np.sin(down) * np.cos(turn), np.cos(down)], axis=-1)
    return HUMAN.clay.around(directions) + height[..., None] * directions


def neck() -> Mesh:
    """Build the neck, down to a rolled collar."""
    cos, sin = circle(28)
    profile = [
        (30, -45),
        (32, -80),
        (32, -100),
        (34, -116),
        (39, -115),
        (43, -121),
        (44, -132),
        (40, -138),
        (0, -138),
    ]
    rings = [np.column_stack([r * cos, 13 + 1.05 * r * sin, z + 0.16 * r * sin]) for r, z in profile]
    return loft(np.array(rings), ["skin"] * 3 + ["shirt"] * 5).welded()
