"""The 52 ARKit shapes, each a smooth field of displacement over any head that has a `Design`."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from mien.arrays import Array

from ..curves import bump, ramp
from .clay import Triple
from .design import Design
from .mesh import MIRROR

_JAW_DEGREES = 16.0
_GAZE_DEGREES = 21.0
_TIE = 1e-3  # puts what is exactly on the line of the lips below it, whatever the rounding
_LIPS_MEET = 0.36  # how far the upper lip follows an open jaw to close the mouth


def arkit_shapes(design: Design, points: Array, parts: NDArray[np.str_]) -> dict[str, Array]:
    """Return (vertices, 3) for each shape. A right-hand shape is the left-hand one of the mirrored head."""
    left = _Face(design, points, parts)
    mirrored = _Face(design, points * MIRROR, parts)
    shapes = {}
    for region in (_eye_shapes, _brow_shapes, _jaw_shapes, _lip_shapes, _corner_shapes, _cheek_shapes):
        others = region(mirrored)
        for name, delta in region(left).items():
            shapes[name] = delta
            if name.endswith("Left"):
                shapes[name.replace("Left", "Right")] = others[name] * MIRROR
    return shapes


def move(amount: Array, x: Array | float = 0, y: Array | float = 0, z: Array | float = 0) -> Array:
    """Return a displacement, by each vertex's `amount`, shape (vertices, 3)."""
    return np.column_stack([amount * x, amount * y, amount * z])


class _Face:
    """Where each vertex is in relation to the features, as soft masks of shape (vertices,)."""

    def __init__(self, design: Design, points: Array, parts: NDArray[np.str_]) -> None:
        self.design = design
        self.points = points
        self.parts = parts
        self.x, self.y, self.z = points.T
        self.flesh = self.part("Skin", "Brows", "Lashes") * ramp(self.y, 15, -35)
        mouth = design.mouth
        self.size = np.sqrt(mouth.width / 26)
        self.across = self.x / mouth.width
        self.over = self.z - mouth.line(self.x)
        # In elliptic coordinates with the corners as foci, this is 1 above the lips, -1 below them and 0
        # beside them. It is smooth everywhere but across the slit, which is what lets the lips part.
        self.side = np.sin(np.arccosh((self.x + 1j * (self.over - _TIE)) / (mouth.width - _TIE)).imag)
        self.from_lips = np.hypot(np.clip(np.abs(self.x) - mouth.width, 0, None), self.over)
        self.upper, self.lower = ramp(self.side, -0.15, 1), ramp(self.side, 0.15, -1)
        self.left = ramp(self.across, -0.55, 0.55)
        self.off_eye = ramp(self.from_eye(), 0.9, 1.75)

    def part(self, *names: str) -> Array:
        return np.isin(self.parts, names).astype(float)

    def from_eye(self) -> Array:
        """Return each vertex's distance from the nearer eye, which is 1 at about the edge of its opening."""
        eye = self.design.eye
        return np.hypot((np.abs(self.x) - eye.centre[0]) / eye.width, (self.z - eye.centre[2]) / eye.above)

    def lips(self, reach: float) -> Array:
        """Return the lips and what is within about `reach` of them, but for the nose."""
        nose = ramp(np.abs(self.across), 1.2, 0.4) * ramp(self.z - self.design.nostril[1], -12, 10)
        return self.flesh * bump(self.from_lips, reach * self.size) * (1 - nose) * self.off_eye

    def near(self, x: float, z: float, width: float, height: float) -> Array:
        return self.flesh * bump(np.hypot((self.x - x) / width, (self.z - z) / height), 1)

    def turned(self, pivot: Triple, degrees: Array) -> Array:
        """Return the displacement of turning each vertex by its own rotation vector, (vertices, 3)."""
        arm = self.points - pivot
        return Rotation.from_rotvec(degrees, degrees=True).apply(arm) - arm

    def slid(self, delta: Array) -> Array:
        """Return the displacement, bent so that the skin stays on the skull."""
        clay = self.design.clay
        moved = self.points + delta
        return delta - clay.normals(moved) * (clay.distance(moved) - clay.distance(self.points))[:, None]


def _eye_shapes(face: _Face) -> dict[str, Array]:
    eye = face.design.eye
    x, _, z = (face.points - eye.centre).T
    top, bottom = eye.edges(x / eye.width)
    radius = np.sqrt((eye.radius + eye.lid) ** 2 - np.minimum(x**2, eye.width**2))
    gape = np.degrees(np.arcsin(np.clip(top / radius, -1, 1)) - np.arcsin(np.clip(bottom / radius, -1, 1)))
    lashes = face.part("Lashes")
    skin = face.part("Skin") * (face.y < eye.centre[1])
    above = z > (top + bottom) / 2
    upper = lashes + skin * above * ramp(z - top, 1.15 * eye.above, -0.1 * eye.above)
    lower = skin * ~above * ramp(bottom - z, 1.2 * eye.below, 0)
    globe = face.part("Eyes") * (face.x > 0) * _GAZE_DEGREES

    def lids(down: float, up: float) -> Array:
        """Lower the upper lid and raise the lower one, by these shares of the opening."""
        return face.turned(eye.centre, move(gape * (down * upper - up * lower), x=1))

    return {
        "eyeBlinkLeft": lids(0.85, 0.17),
        "eyeLookDownLeft": face.turned(eye.centre, move(globe, x=0.85)) + lids(0.22, -0.06),
        "eyeLookInLeft": face.turned(eye.centre, move(globe, z=-1)),
        "eyeLookOutLeft": face.turned(eye.centre, move(globe, z=1)),
        "eyeLookUpLeft": face.turned(eye.centre, move(globe, x=-0.75)) + lids(-0.1, 0.06),
        "eyeSquintLeft": lids(0.08, 0.28),
        "eyeWideLeft": lids(-0.2, -0.05),
    }


def _brow_shapes(face: _Face) -> dict[str, Array]:
    (inner_x, inner_z), (_, peak), (outer_x, _) = face.design.brow
    span = outer_x - inner_x
    height = (inner_z + peak) / 2
    band = face.flesh * face.off_eye * np.where(face.z > height, bump(face.z - height, 30), 1)
    band = band * ramp(face.z, face.design.eye.centre[2] - 4, inner_z - 3)
    down = band * ramp(face.x, -inner_x, inner_x) * bump(np.clip(face.x - inner_x, 0, None), 0.75 * span)
    inner = band * bump(np.clip(np.abs(face.x) - inner_x, 0, None), 0.55 * span)
    outer = band * bump(face.x - outer_x + 0.2 * span, 0.65 * span)
    return {
        "browDownLeft": face.slid(move(down, x=-3.5, z=-10)) + move(down, y=-1.5),
        "browInnerUp": face.slid(move(inner, z=10)),
        "browOuterUpLeft": face.slid(move(outer, z=9)),
    }


def _jaw_shapes(face: _Face) -> dict[str, Array]:
    design = face.design
    cheeks = ramp(face.z, design.eye.centre[2] - 10, design.mouth.height + 5)
    soft = face.part("Skin") * ramp(face.side, 0.85, -1) * cheeks * ramp(face.y - design.hinge[1], 25, -35)
    jaw = soft + face.part("Lower Teeth", "Tongue")
    swing = face.turned(design.hinge, move(np.ones_like(jaw), x=_JAW_DEGREES)) * (1, 0.6, 1)
    narrowing = move(face.lips(16), x=-2.2 * np.clip(face.across, -1, 1))
    seal = face.lips(15) * (_LIPS_MEET - soft) * ramp(np.abs(face.across), 1.7, 1)
    tongue = face.part("Tongue")
    tip = ramp(face.y, face.y[tongue > 0].mean() + 5, face.y[tongue > 0].min())
    return {
        "jawForward": move(jaw, y=-6),
        "jawLeft": move(jaw, x=8, y=-1, z=-1),
        "jawOpen": jaw[:, None] * swing + narrowing,
        "mouthClose": seal[:, None] * swing * (1, 0.6, 1),
        "tongueOut": move(tongue, y=-30, z=6 - 7 * tip),
    }


def _lip_shapes(face: _Face) -> dict[str, Array]:
    size = face.size
    across = np.clip(face.across, -1.25, 1.25)
    close, wide = face.lips(8), face.lips(17)
    middle = bump(face.across, 1.1)
    upper = face.lips(13) * face.upper
    lower = face.lips(15) * face.lower
    width = face.design.mouth.width
    chin = face.near(0, face.design.mouth.height - 26, 22, 14)
    return {
        "mouthFunnel": move(wide, x=-0.24 * width * across, y=-4.5)
        + move(close * middle, y=-3.5, z=size * (4.5 * face.upper - 5.5 * face.lower)),
        "mouthPucker": move(wide, x=-0.4 * width * across, y=-6 - 2 * across**2) + move(close * middle, y=-4),
        "mouthLeft": move(face.lips(20), x=10 * size, y=1 + 4 * across, z=1 + 1.5 * across),
        "mouthRollLower": move(close * face.lower, y=4.5, z=-0.5 * face.over),
        "mouthRollUpper": move(close * face.upper, y=4, z=-0.5 * face.over),
        "mouthShrugLower": move(lower, y=-2.5) + move(wide * middle, z=3) + move(chin, y=-2, z=2.5),
        "mouthShrugUpper": move(upper, y=-2.5, z=2.5),
        "mouthPressLeft": move(close * face.left, x=1.5 * across, y=1.5, z=-0.5 * face.over),
        "mouthLowerDownLeft": move(lower * face.left, y=-1, z=-7 * size),
        "mouthUpperUpLeft": move(upper * face.left, y=-0.8, z=6 * size),
    }


def _corner_shapes(face: _Face) -> dict[str, Array]:
    mouth = face.design.mouth
    size = face.size
    outward = np.clip(face.across, 0, None)
    corner = face.lips(19) * np.tanh(1.2 * outward**2)
    cheek = face.near(1.5 * mouth.width / size, mouth.height + 27, 19, 17) * face.off_eye
    return {
        "mouthSmileLeft": move(corner, x=3, y=7, z=9 * size)
        + move(face.lips(19) * np.tanh(outward), x=7.5)
        + move(face.lips(14) * face.left, y=1, z=1.0 * face.upper)
        + move(cheek, x=2, y=-3, z=2.5),
        "mouthFrownLeft": move(corner, x=1, y=1, z=-10 * size),
        "mouthDimpleLeft": move(face.near(1.1 * mouth.width, mouth.height + mouth.curl, 13, 12), 4, 5, 1),
        "mouthStretchLeft": move(corner, x=9, y=5, z=-4) + move(face.lips(14) * face.lower * face.left, z=-2),
    }


def _cheek_shapes(face: _Face) -> dict[str, Array]:
    design = face.design
    eye_x, _, eye_z = design.eye.centre
    mouth = design.mouth
    nose_x, nose_z = design.nostril
    cheeks = sum(face.near(side * (mouth.width + 17), mouth.height + 6, 21, 22) for side in (-1, 1))
    apple = face.near(eye_x + 6, eye_z - design.eye.below - 15, 19, 14) * (0.3 + 0.7 * face.off_eye)
    wing = face.near(nose_x + 3, nose_z + 5, 12, 16) * face.off_eye
    return {
        "cheekPuff": move(cheeks * face.off_eye, x=9 * np.tanh(face.across), y=-7)
        + move(face.lips(14), y=-2),
        "cheekSquintLeft": move(apple, y=-2, z=4.5),
        "noseSneerLeft": move(wing, x=1, y=-0.5, z=5),
    }
