"""What every sample head has besides its skin: eyes, lashes, brows, teeth and a tongue."""

import numpy as np

from .design import Design
from .mesh import Mesh, arc, ball, join, tube, unit
from .skin import skin

FORWARD = (0.0, -1.0, 0.0)


def face_parts(design: Design) -> dict[str, Mesh]:
    """Build the face's parts, by the names that the shapes know them by, the skin first."""
    return {
        "Skin": skin(design),
        "Eyes": _eye(design).with_mirror_image(),
        "Lashes": _lashes(design).with_mirror_image(),
        "Brows": _brow(design).with_mirror_image(),
        "Upper Teeth": _teeth(design, 1),
        "Lower Teeth": _teeth(design, -1),
        "Tongue": _tongue(design),
    }


def _eye(design: Design) -> Mesh:
    eye = design.eye
    iris = np.degrees(np.arcsin(eye.iris / eye.radius))
    degrees = [*(iris * np.array([0, 0.27, 0.54, 0.88, 1])), *np.linspace(iris, 85, 6)[1:], 130, 180]
    globe = ball(eye.centre, eye.radius, ["pupil"] * 2 + ["iris", "lash"] + ["white"] * 7, degrees, sides=28)
    spot = eye.centre + eye.radius * unit(np.array([0, -eye.radius, 0.42 * eye.iris]))
    return join([globe, ball(spot, (0.17 * eye.iris, 0.7, 0.17 * eye.iris), "white", range(0, 181, 45))])


def _lashes(design: Design) -> Mesh:
    eye = design.eye
    across = np.cos(np.linspace(np.pi, 0, 21))
    path = design.clay.front(eye.centre[0] + eye.width * across, eye.centre[2] + eye.edges(across)[0])
    path += 0.4 * unit(path - eye.centre) - (0, 0, 0.3)
    widths = eye.width * (0.025 + 0.075 * np.sin(np.pi * np.linspace(0, 0.97, 21) ** 1.3))
    return tube(path, unit(path - eye.centre), widths, 0.5 + 0.6 * widths, "lash", sides=6)


def _brow(design: Design) -> Mesh:
    share = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
    x, z = (np.interp(share, np.linspace(0, 1, 40), axis) for axis in arc(design.brow, 40).T)
    path = design.clay.front(x, z)
    widths = design.brow_width * (0.12 + 1.55 * share**0.3 * (1 - share) ** 0.6)
    return tube(path, design.clay.normals(path), widths, 0.6 + 0.45 * widths, "hair")


def _teeth(design: Design, side: int) -> Mesh:
    """Build one arch, the upper (1) or the lower (-1), scalloped into teeth."""
    mouth = design.mouth
    across = np.linspace(-1, 1, 33)
    x = 0.92 * mouth.width * across
    path = design.clay.front(x, mouth.line(x) + 4.6 * side - 1.2)
    path[:, 1] += 8.5 - 1.2 * side + 0.42 * mouth.width * across**4
    notch = np.arange(33) % 4 == 0
    return tube(path, FORWARD, 5.6 - 0.35 * notch, 2.2 - 0.3 * notch, "white")


def _tongue(design: Design) -> Mesh:
    mouth = design.mouth
    centre = design.clay.front(0.0, mouth.height - 7) + np.array([0, 32, 0])
    return ball(centre, (0.55 * mouth.width, 20, 5.5), "tongue", range(0, 181, 15), sides=14)
