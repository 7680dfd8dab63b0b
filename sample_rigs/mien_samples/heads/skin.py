"""A head's skin: rings of quads round the eye and mouth, and even triangles between them.

The left half is built, and then mirrored.
"""

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, KDTree

from mien.arrays import Array

from ..curves import bump, ramp
from .design import Design
from .mesh import Mesh, circle, join, loft, unit

_POINTS = 4200
_CROWDING = 0.4  # the spacing of points on the face over that on an even sphere
_LIP_GAP = 0.02  # each lip's distance from the line between them, which tells the shapes whose side it is on


def skin(design: Design) -> Mesh:
    eye = _eye_rings(design)
    mouth = _mouth_rings(design)
    lids = loft(eye, ["lid"] * 2 + ["skin"] * (len(eye) - 3))
    lips = loft(mouth, ["mouth"] * 5 + ["lips"] * 5 + ["skin"] * (len(mouth) - 11), closed=False)
    return join([_between(design, eye[-1], mouth[-1]), lids, lips]).with_mirror_image().welded()


def _eye_rings(design: Design) -> Array:
    """Return (rings, points, 3), from the rim that touches the eyeball outward."""
    eye = design.eye
    cos, sin = circle(40)
    top, bottom = eye.edges(cos)
    opening = np.column_stack([eye.width * cos, np.where(sin > 0, top, bottom)])
    border = np.column_stack([1.42 * eye.width * cos, (eye.above + eye.below) * (0.95 * sin + 0.12)])
    shares = np.array([0, 0.08, 0.2, 0.34, 0.5, 0.66, 0.83, 1])[:, None, None]
    x, z = np.moveaxis(opening + shares * (border - opening) + eye.centre[::2], -1, 0)
    rings = design.clay.front(x, z)
    rim = rings[0].copy()
    rim[:, ::2] += 0.03 * (eye.centre[::2] - rings[0, :, ::2])
    rim[:, 1] = eye.centre[1] - np.sqrt((eye.radius - 0.5) ** 2 - ((rim - eye.centre)[:, ::2] ** 2).sum(1))
    rings[0, :, 1] += 0.3 * eye.lid
    return np.concatenate([[rim], rings])


def _mouth_rings(design: Design) -> Array:
    """Return (rings, points, 3) of half rings, from the back of the mouth out over the lips."""
    mouth = design.mouth
    angles = np.linspace(-np.pi / 2, np.pi / 2, 29)
    cos = np.cos(angles)
    sin = np.sin(angles)
    bow = 1 - 0.2 * bump(cos, 0.17)
    lip = np.where(sin > 0, mouth.upper_lip * bow, mouth.lower_lip) * sin * (0.4 + 0.6 * np.abs(sin))
    fullness = np.where(sin > 0, mouth.upper_lip, mouth.lower_lip) * sin**2

    def ring(width: float, height: Array, depth: Array | float) -> Array:
        x = width * mouth.width * cos
        points = design.clay.front(x, mouth.line(x) + height + _LIP_GAP * np.sign(np.round(sin, 6)))
        points[:, 1] += depth
        return points

    size = np.sqrt(26 * mouth.width)
    # A ring of the cavity is (width, height, depth), and one of the lips (share of their height, pout).
    cavity = [(0.7, 0.45, 1.5), (1.1, 0.6, 1.0), (1.1, 0.5, 0.3), (1.01, 0.06, 0.2)]
    rings = [ring(width, height * size * sin, depth * size) for width, height, depth in cavity]
    throat = design.clay.front(0.0, mouth.height - 0.3 * size) + np.array([0, 2.1 * size, 0])
    rings.insert(0, np.broadcast_to(throat, rings[0].shape))
    pout = [(0, -0.2), (0.14, 0.04), (0.38, 0.2), (0.64, 0.27), (0.86, 0.25), (1, 0.19)]
    for share, height in pout:
        rings.append(ring(1 + 0.04 * share, share * lip, 1.6 * (1 - share) * cos**2 - height * fullness))
    border = np.where(sin > 0, mouth.upper_lip + 7, mouth.lower_lip + 10) * sin
    for share in (0.14, 0.4, 0.7, 1):
        height = lip + share * (border - lip)
        rings.append(ring(1.04 + share * 8 / mouth.width, height, -0.2 * fullness * ramp(share, 0.8, -0.3)))
    return np.array(rings)


def _between(design: Design, eye: Array, mouth: Array) -> Mesh:
    """Return the rest of the half head. The hull of points on a sphere is their Delaunay triangulation."""
    borders = unit(np.concatenate([eye, mouth]))
    loose, spacing = _scatter()
    clear = KDTree(borders).query(loose)[0] > 0.65 * spacing
    for hole in (eye, np.concatenate([mouth, mouth * (-1, 1, 1)])):
        clear &= (loose[:, 1] > 0) | (Delaunay(unit(hole)[:, ::2]).find_simplex(loose[:, ::2]) < 0)
    # A point in the middle of each hole keeps triangles from bridging it.
    plugs = unit(np.array([eye.mean(axis=0), mouth.mean(axis=0) * (0, 1, 1)]))
    directions = np.concatenate([borders, loose[clear], plugs])
    triangles = np.sort(ConvexHull(directions).simplices, axis=1)
    triangles = triangles[np.lexsort(triangles.T)]
    in_eye = (triangles < len(eye)).all(axis=1)
    in_mouth = ((triangles >= len(eye)) & (triangles < len(borders))).all(axis=1)
    on_mirror = (directions[triangles, 0] < 1e-9).all(axis=1)
    on_plug = (triangles >= len(directions) - len(plugs)).any(axis=1)
    triangles = triangles[~(in_eye | in_mouth | on_plug | on_mirror)]
    inward = np.linalg.det(directions[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    points = np.concatenate([eye, mouth, design.clay.around(loose[clear])])
    return Mesh(points, triangles, np.full(len(triangles), "skin"))


def _scatter() -> tuple[Array, Array]:
    """Scatter directions over the left half, crowded toward the nose, and return the spacing at each too."""
    spacing = np.sqrt(4 * np.pi / _POINTS)
    count = np.arange(_POINTS) + 0.5
    height = 1 - 2 * count / _POINTS
    turn = count * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    spiral = np.column_stack([height, radius * np.cos(turn), radius * np.sin(turn)])
    cos, sin = circle(round(2 * np.pi / spacing))
    even = np.concatenate([spiral[height > 0.55 * spacing], np.column_stack([0 * cos, cos, sin])])
    nose = unit(np.array([0, -1, -0.3]))
    toward = even @ nose
    spread = (1 + toward) + _CROWDING**2 * (1 - toward)
    stretch = 2 * _CROWDING / spread
    forward = ((1 + toward) - _CROWDING**2 * (1 - toward)) / spread
    return (even - np.outer(toward, nose)) * stretch[:, None] + np.outer(forward, nose), spacing * stretch
