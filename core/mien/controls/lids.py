"""The lids of one eye: what goes with them, and how far a motion of the mesh is from a clean blink."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..arrays import Array, Indices, Mask
from ..face.geometry.surface import cast_rays
from .bones import Bones
from .landmarks import PIXELS, Opening
from .names import is_lid
from .portrait import Portrait
from .targets import Targets

# Shares of the eye's width.
_WATCHED = 1.0  # how far from the opening the skin is watched
_ORBIT = 0.7  # how far from it a lid's control does its work
_MARGIN = (0.08, 0.25)  # the height and the thickness of the upper lid's edge
_ROOTED = 0.15  # how near to an edge a lash begins
_THIN = 0.05  # an edge no thicker need only touch the lower lid
_OVERLAP = 0.14  # the most that it may pass it by
_CLEARANCE = 0.04  # between the skin and the eyeball
_SOCKET = 0.4  # skin that lies further behind the edges is inside the head

_LOCAL = 1 / 4  # the least share of a lid control's work that is in the orbit
_LIFTING = 0.5  # how far it lifts an edge, against the most that it moves any skin
_LOWER_LID = 0.03  # its share of a blink
# What each kind of miss costs.
_SKIN, _RIPPLING, _CRUMPLING, _DRAGGING, _RISING, _CHINK, _PIERCING = 2.0, 4.0, 6.0, 8.0, 8.0, 10.0, 120.0


class Lids:
    """Those that the blink `name` shuts. Of the bones' dials, it uses their `own`.

    Other poses leave the `spared` alone: those drag the lids sideways, or would bend the lashes.
    """

    def __init__(self, portrait: Portrait, name: str, bones: Bones) -> None:
        skin = portrait.skin
        eye = portrait.landmarks.eyes[name.endswith("Right")]
        moves = bones.moves
        self._portrait = portrait
        self._inside = eye.inside()
        self._count = len(eye.columns)
        self._width = self._count * skin.pixel
        self._gap = (eye.upper - eye.lower - 0.5) * skin.pixel
        away = ndimage.distance_transform_edt(~self._inside) / self._count
        near = np.flatnonzero((away > 0) & (away < _WATCHED) & np.isfinite(skin.depths))
        near = near[np.add(*np.divmod(near, PIXELS)) % 3 == 0]
        self._target = Targets(skin, portrait.landmarks, near).motion(name)
        self._blend = skin.blend[np.concatenate([*eye.edges(), near])]
        self._rest = self._blend @ portrait.points
        edges = self._rest[: 2 * self._count]
        self._socket = np.median(edges[:, 1]) + _SOCKET * self._width
        self._eyeball = np.minimum(portrait.eyeballs, self._socket + self._width)
        self._room = np.minimum(self._before_the_eyeball(self._rest), _CLEARANCE * self._width)
        self._margin, self._along, self._thickness = _margin(portrait, eye)
        self._arcs = np.linalg.qr(np.vander(np.linspace(-1, 1, self._count), 3))[0]

        loose = np.flatnonzero((portrait.parts != portrait.skin_part) & ~portrait.sunk & moves.any((0, 2)))
        distances = KDTree(edges).query(portrait.points[loose])[0] / self._width
        rooted = np.isin(portrait.parts[loose], portrait.parts[loose[distances < _ROOTED]])
        self._lashes, self._brows = (loose[each & (distances < _WATCHED)] for each in (rooted, ~rooted))
        self._bends = _smooth_bends(portrait.points[self._lashes], edges, self._width)

        squares = portrait.sample(moves).reshape(len(moves), -1, 3) ** 2
        work = squares.sum(2)
        local = work @ (away.ravel()[portrait.pixels] < _ORBIT) > _LOCAL * work.sum(1)
        lifts = np.abs(portrait.lift(np.concatenate(eye.edges()), moves)).max(1)
        lifting = _of_their_controls(bones, local & (lifts > _LIFTING * np.sqrt(work.max(1))))
        folds = _of_their_controls(bones, local & [is_lid(dial.control) for dial in bones.dials]) & ~lifting
        askew = local & (squares[..., 0].sum(1) > work.sum(1) / 2)
        self.own: Mask = (lifting | folds) & ~askew
        self.spared: Mask = askew | folds

    def follow(self, moves: Array) -> Array:
        """Return the little of the mesh's (vertices, 3) `moves` that `misses` needs. It is linear in them."""
        lashes = moves[self._lashes]
        crumpling = lashes - self._bends @ (self._bends.T @ lashes)
        return np.vstack([self._blend @ moves, moves[self._margin], moves[self._brows], crumpling])

    def misses(self, followed: Array) -> Array:
        """Return numbers whose squares are least for a blink that shuts the eye and spoils nothing."""
        counts = self._count, self._count, len(self._target), len(self._margin), len(self._brows)
        upper, lower, skin, margin, brows, crumpling = np.split(followed, np.cumsum(counts))
        parting = self._gap + upper[:, 2] - lower[:, 2]
        edges = np.hstack([upper, lower])
        # The deeper a point of the edge lies, the further it must pass, or a chink shows from above.
        inner = margin[:, 2] + (self._gap - lower[:, 2])[self._along] + self._thickness
        piercing = self._room - self._before_the_eyeball(self._rest + followed[: len(self._rest)])
        kinds = (
            _SKIN * (skin - self._target),
            _CHINK * (parting - np.clip(parting, -_OVERLAP * self._width, 0)),
            _CHINK * np.maximum(inner, 0) * (self._gap / self._gap.max())[self._along],
            _RIPPLING * (edges - self._arcs @ (self._arcs.T @ edges)),
            _RISING * (lower[:, 2] - _LOWER_LID * self._gap),
            _PIERCING * np.maximum(piercing, 0),
            _CRUMPLING * crumpling,
            _DRAGGING * brows,
        )
        return np.concatenate([each.ravel() / np.sqrt(max(len(each), 1)) for each in kinds]) / self._width

    def showing(self, moves: Array) -> float:
        """Return the share of the opening that the skin, so moved, leaves bare from the front."""
        skin = self._portrait.skin
        triangles = self._portrait.triangles
        points = self._portrait.points + moves
        flat = ((points[:, ::2] - skin.corner) / skin.pixel)[triangles]
        low, high = np.quantile(np.argwhere(self._inside)[:, ::-1], [0, 1], axis=0)
        near = np.all((flat.max(1) >= low) & (flat.min(1) <= high), axis=1)
        near &= self._portrait.parts[triangles[:, 0]] == self._portrait.skin_part
        depths = cast_rays(flat[near], points[:, 1], triangles[near], PIXELS)[1].reshape(PIXELS, PIXELS)
        return float(np.mean((depths >= np.minimum(self._eyeball, self._socket))[self._inside]))

    def _before_the_eyeball(self, points: Array) -> Array:
        skin = self._portrait.skin
        places = ((points[:, ::2] - skin.corner) / skin.pixel).T[::-1]
        return ndimage.map_coordinates(self._eyeball, places, order=1, mode="nearest") - points[:, 1]


def _of_their_controls(bones: Bones, chosen: Mask) -> Mask:
    controls = np.array([dial.control for dial in bones.dials])
    return np.isin(controls, controls[chosen])


def _margin(portrait: Portrait, eye: Opening) -> tuple[Indices, Indices, Array]:
    """Return the upper lid's edge vertices, where each is along the eye, and how deep it lies in the lid."""
    skin = portrait.skin
    points = portrait.points
    width = len(eye.columns)
    column, row = ((points[:, ::2] - skin.corner) / skin.pixel).T
    along = np.searchsorted(eye.columns, np.rint(column)).clip(max=width - 1)
    depth = points[:, 1] - skin.depths[eye.upper, eye.columns][along]
    on_edge = (row > eye.middle[along]) & (row < eye.upper[along] + _MARGIN[0] * width)
    on_edge &= (np.abs(column - eye.columns[along]) < 1) & (np.abs(depth) < _MARGIN[1] * width * skin.pixel)
    vertices = np.flatnonzero(on_edge & (portrait.parts == portrait.skin_part))
    return vertices, along[vertices], np.maximum(depth[vertices] - _THIN * width * skin.pixel, 0)


def _smooth_bends(lashes: Array, edges: Array, width: float) -> Array:
    """Return orthonormal columns that span the motions by which each row of lashes stays a smooth arc."""
    middle = edges.reshape(2, -1, 3).mean(0)
    above = lashes[:, 2] > np.interp(lashes[:, 0], middle[:, 0], middle[:, 2])
    x, y, z = ((lashes - middle.mean(0)) / width).T
    terms = [row * x**power * term for row in (above, ~above) for power in range(3) for term in (1, y, z)]
    bends, sizes, _ = np.linalg.svd(np.column_stack(terms), full_matrices=False)
    return bends[:, sizes > 1e-6]
