"""Gauges that tell from weights alone how far the lips are apart, and how near the teeth are to the skin.

They are set up once from a picture of the mouth, so reading them needs no mesh.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array

from ..arrays import Array, Indices, Mask, lengths
from ..rig import Rig
from .analysis import analyse_rig
from .geometry.shape_statistics import shape_statistics
from .geometry.surface import cast_rays
from .names.vocabulary import both_sides

_RAYS = 64  # across a picture as wide as the eyes are apart, times _VIEW
_VIEW = 1.1
_LIP = 2  # rays from the line of the lips to a place on each
_ONE_LIP = 0.1  # of the jaw's drop: places on one lip fall this much alike
_LIP_DEPTH = 6  # rays
_SEARCH = 8  # rays above and below the middle of the picture, where that line is looked for
_PARTED = 0.5  # of the widest gap: the lips' middle is where the jaw parts them this far
_LEAST_GAPE = 0.03  # of the picture
_PROBE_EVERY = 3  # rays
_SLIDE = 15  # rays across the patch of skin that can slide over any one place
_DEEPEST = 0.35  # of the picture: skin that is this far from the teeth cannot reach them
_STILL = 0.03  # of a shape's greatest move
_LIP_SHAPES = ("mouthSmile", "mouthFrown", "mouthStretch", "mouthPucker", "mouthDimple")


@dataclass(frozen=True, eq=False)
class Lips:
    """`partings` (shapes,) is how far each parts the middle of the lips, in open jaws.

    That middle is at `centre`, in X and Z, and reaches `half_width` to each side.
    """

    partings: Array
    centre: Array
    half_width: float


@dataclass(frozen=True, eq=False)
class Teeth:
    """Probes on the skin, each measured against the row of teeth that it covers.

    `depths` (2, rays, rays) are pictures of the upper and the lower row, and `rows` (probes,) says which
    is each probe's. `places` (3, probes) and `moves` (shapes, 3, probes) are in rays, as seen from its row.
    """

    depths: Array
    rows: Indices
    places: Array
    moves: Array

    def moved(self, weights: Array) -> Array:
        """Return the probes' (frames, 3, probes) moves under (frames, shapes) weights."""
        used = weights.any(0)
        return np.tensordot(weights[:, used].astype(np.float32), self.moves[used], 1)

    def posed(self, weights: Array) -> Array:
        return self.places + self.moved(weights)

    def clearance(self, places: Array) -> Array:
        """Return (frames, probes): how far the skin lies before the teeth. Below zero, they come through."""
        across, up = (places[:, axis].clip(0, _RAYS - 1).astype(np.int32) for axis in (0, 2))
        return self.depths.ravel().take((self.rows * _RAYS + up) * _RAYS + across) - places[:, 1]


def find_mouth(rig: Rig) -> tuple[Lips | None, Teeth | None]:
    """Return the gauges that the rig has: none, if no shape is seen to part its lips."""
    roles = analyse_rig(rig)
    if roles.frame is None or not roles.players("jawOpen").any():
        return None, None
    picture = _Picture(rig, roles.frame[0], _VIEW * roles.frame[1, 0])
    jaw = roles.players("jawOpen")
    jaw = jaw | np.isin(roles.leaders, np.flatnonzero(jaw))
    opened = rig.deltas[jaw].sum(0) / picture.ray
    line = _lip_line(picture, opened)
    if line is None:
        return None, None
    rows, middle = line
    columns = middle[len(middle) // 3 : len(middle) - len(middle) // 3]
    upper = _lip_edge(picture, opened, rows[columns] * _RAYS + columns, _RAYS)
    lower = _lip_edge(picture, opened, (rows[columns] - 1) * _RAYS + columns, -_RAYS)
    partings = ((picture.skin[upper] - picture.skin[lower]) @ rig.deltas[:, :, 2].T).mean(0)
    lips = Lips(partings / partings[jaw].sum(), roles.frame[0], len(middle) / 2 * picture.ray)
    return lips, _teeth(rig, picture, opened, int(np.median(rows[middle])))


class _Picture:
    """The mouth from the front. `skin` (rays * rays, vertices) is what each ray meets of the main part."""

    def __init__(self, rig: Rig, centre: Array, width: float) -> None:
        self.ray = width / _RAYS
        self.points = (rig.neutral - [centre[0], 0, centre[1]]) / self.ray + [_RAYS / 2, 0, _RAYS / 2]
        corners = self.points[rig.triangles][..., ::2]
        self.triangles = rig.triangles[np.all((corners.max(1) > 0) & (corners.min(1) < _RAYS), axis=1)]
        parts = shape_statistics(rig).parts
        self.main = parts == np.bincount(parts[self.cast(self.triangles)[0].indices], minlength=1).argmax()
        self.skin, self.depths = self.cast(self.triangles[self.main[self.triangles[:, 0]]])

    def cast(self, triangles: Indices) -> tuple[csr_array, Array]:
        return cast_rays(self.points[triangles][..., ::2] - 0.5, self.points[:, 1], triangles, _RAYS)


def _lip_line(picture: _Picture, opened: Array) -> tuple[Indices, Indices] | None:
    """Return for each column the first row above the lips' line, and the columns of their middle."""
    rises = (picture.skin @ opened[:, 2]).reshape(_RAYS, _RAYS)
    rows = np.arange(_RAYS // 2 - _SEARCH, _RAYS // 2 + _SEARCH)
    jumps = np.mean([rises[rows + step] - rises[rows - 1 - step] for step in range(_LIP + 1)], axis=0)
    gaps = jumps.max(0)
    if gaps.max() < _LEAST_GAPE * _RAYS:
        return None
    return rows[jumps.argmax(0)], np.flatnonzero(gaps > _PARTED * gaps.max())


def _lip_edge(picture: _Picture, opened: Array, rays: Indices, step: int) -> Indices:
    """Return the first rays, by steps from these, that meet a lip and not what is seen between the lips."""
    tried = rays + step * np.arange(_LIP + 1)[:, None]
    rises = (picture.skin @ opened[:, 2])[tried]
    alike = np.abs(rises - rises[-1]) < _ONE_LIP * np.abs(opened[:, 2]).max()
    on_the_lip = alike & (picture.depths[tried] <= picture.depths[tried[-1]] + _LIP_DEPTH)
    return rays + step * on_the_lip.argmax(0)


def _teeth(rig: Rig, picture: _Picture, opened: Array, line: int) -> Teeth | None:
    """Find the teeth: what lies behind the skin, and is either loose or left still by the lips' shapes."""
    hard = picture.triangles[(~picture.main | _left_still(rig))[picture.triangles].all(1)]
    falls = -opened[hard, 2].mean(1) > 0.25 * np.max(picture.skin @ -opened[:, 2])
    up, across = np.divmod(np.arange(_RAYS**2), _RAYS)
    grid = (up % _PROBE_EVERY == 0) & (across % _PROBE_EVERY == 0) & np.isfinite(picture.depths)
    depths = np.full((2, _RAYS**2), np.inf, np.float32)
    rows = []
    places = []
    moves = []
    for row, (triangles, side) in enumerate(
        [(hard[~falls], up > line + _LIP), (hard[falls], up < line - _LIP)]
    ):
        hits, depth = picture.cast(triangles)
        near = (depth > picture.depths + 0.5) & (depth < picture.depths + _DEEPEST * _RAYS)
        if not near.any():
            continue
        # Widened, or a tooth's edge could slip between two probes.
        depths[row] = _widened(np.where(near, depth, np.inf), _PROBE_EVERY)
        probes = picture.skin[np.flatnonzero(grid & side & np.isfinite(_widened(depths[row], _SLIDE)))]
        front = np.unique(hits[np.flatnonzero(near)].indices)
        places.append(probes @ picture.points)
        carried = _carried(picture.points[front], rig.deltas[:, front], places[-1])
        moves.append((np.array([probes @ delta for delta in rig.deltas]) - carried) / picture.ray)
        rows += [row] * len(places[-1])
    if not rows:
        return None
    places32 = np.vstack(places).T.astype(np.float32)
    moves32 = np.hstack(moves).astype(np.float32)
    return Teeth(
        depths.reshape(2, _RAYS, _RAYS), np.array(rows, np.int32), places32, moves32.swapaxes(1, 2).copy()
    )


def _widened(depths: Array, rays: int) -> Array:
    return ndimage.minimum_filter(depths.reshape(_RAYS, _RAYS), rays).ravel()


def _left_still(rig: Rig) -> Mask:
    """Return the vertices that no shape of the lips moves, or none if the rig has no such shape."""
    shapes = analyse_rig(rig).players(*(side for stem in _LIP_SHAPES for side in both_sides(stem)))
    still = np.full(len(rig.neutral), shapes.any())
    for shape in np.flatnonzero(shapes):
        still &= lengths(rig.deltas[shape]) < _STILL * shape_statistics(rig).peaks[shape]
    return still


def _carried(points: Array, deltas: Array, places: Array) -> Array:
    """Return (shapes, places, 3): how each shape would move the `places`, were they fixed to the `points`."""
    centre = points.mean(0)

    def rigid(at: Array) -> Array:
        turns = np.cross(np.eye(3)[:, None], at - centre)
        return np.vstack([turns, np.broadcast_to(np.eye(3)[:, None], turns.shape)]).reshape(6, -1)

    def carried(kept: Mask, to: Array) -> Array:
        moves = deltas[:, kept].reshape(len(deltas), -1)
        amounts = np.linalg.lstsq(rigid(points[kept]).T, moves.T, rcond=1e-6)[0]
        return (amounts.T @ rigid(to)).reshape(len(deltas), -1, 3)

    # A tongue is seen among the teeth, and goes its own way.
    strays = np.abs(deltas - carried(np.ones(len(points), bool), points)).max((0, 2))
    return carried(strays <= np.median(strays), places)
