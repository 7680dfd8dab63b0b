"""A face of bones as seen from the front: its skin, its landmarks, and even samples of both."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..face.surface import loose_parts
from ..rig import Rig
from .landmarks import PIXELS, DepthMap, Landmarks, Opening, find_landmarks

_MOVED = 0.2
_HEIGHT = 1.6  # of the width that moves: the picture must show the eyes though only the jaw is a bone
_STRAY = 0.02  # the share of the controls' work, at each side, that may be off the face
_SAMPLE_EVERY = 3  # pixels
_LARGEST_EYEBALL = 0.45  # of the picture's side
_MARGIN = (0.08, 0.25)  # the height and the thickness of a lid's edge, as shares of the eye's width
_ORBIT = 1.3  # of the eye's width
_BEHIND = 0.4  # of the picture's side: what lies further behind the nose is not the face


@dataclass(frozen=True, eq=False)
class Margin:
    """The `vertices` of an upper lid's edge, through its thickness, each with the pixel of the lower lid
    `below` it and the `gap` between the lids there."""

    vertices: Indices
    below: Indices
    gap: Array


@dataclass(frozen=True, eq=False)
class Portrait:
    skin: DepthMap
    landmarks: Landmarks
    pixels: Indices
    margins: tuple[Margin, ...]

    def sample(self, moves: Array) -> Array:
        """(n, vertices, 3) to (n, 3 for each of the `pixels`)."""
        return self._at(self.pixels, moves).reshape(len(moves), -1)

    def parting(self, opening: Opening, moves: Array) -> Array:
        """(n, columns): how far the (n, vertices, 3) moves lift the upper edge off the lower."""
        return self.lift(opening.edges()[0], moves) - self.lift(opening.edges()[1], moves)

    def lift(self, pixels: Indices, moves: Array) -> Array:
        return self._at(pixels, moves)[..., 2]

    def around(self, eye: Opening) -> Mask:
        """Which of the `pixels` are on the eye's lids, or beside them."""
        rows, columns = np.divmod(self.pixels, PIXELS)
        return np.hypot(rows - eye.middle.mean(), columns - eye.columns.mean()) < _ORBIT * len(eye.columns)

    def _at(self, pixels: Indices, moves: Array) -> Array:
        blend = self.skin.blend[pixels]
        used = np.unique(blend.indices)
        columns = moves[:, used].swapaxes(0, 1).reshape(len(used), 3 * len(moves))
        return (blend[:, used] @ columns).reshape(len(pixels), len(moves), 3).swapaxes(0, 1)


def portray(rig: Rig, areas: Array, shares: dict[str, Array], jaw: str | None) -> Portrait:
    """`shares` has how far each vertex goes with each control. The rig stands upright."""
    points, each = rig.neutral.astype(float), np.array(list(shares.values()))
    parts = loose_parts(rig, 1e-5 * np.ptp(points, axis=0).max())
    # Each control has one vote, so that long hair does not outvote the face.
    votes = each**4 * areas
    votes = np.sum(votes / (votes.sum(1, keepdims=True) + 1e-30), axis=0)
    main = parts == np.bincount(parts, votes).argmax()
    on_skin = each[each[:, main].max(1) > _MOVED]
    moving = on_skin.max(0, initial=0) > _MOVED
    low, high = np.quantile(points[main & moving if len(on_skin) else main][:, ::2], [0.002, 0.998], axis=0)
    low, high = np.clip([low, high], *_around_the_votes(points[main][:, ::2], votes[main]))
    side = max(_HEIGHT * (high - low)[0], 1.1 * (high - low)[1])
    corner = np.array([(low[0] + high[0] - side) / 2, low[1] - 0.03 * side])

    def picture(vertices: Mask) -> DepthMap:
        return DepthMap.of(points, rig.triangles[vertices[rig.triangles[:, 0]]], corner, side)

    skin = picture(main)
    small = ~main & (_sizes(points, parts) < _LARGEST_EYEBALL * side)[parts]
    # Lashes move with the lids. So do eyeballs, where their weights are careless.
    eyeballs = [picture(small & (np.bincount(parts, moving) == 0)[parts]).depths, picture(small).depths]
    opener = shares[jaw] if jaw else _best_parting(skin, each)
    landmarks = find_landmarks(skin, eyeballs, (skin.blend @ opener).reshape(PIXELS, PIXELS))
    outside = skin.depths < np.minimum(skin.depths.min() + _BEHIND * side, np.inf)
    for opening in landmarks.eyes:
        rows = np.arange(PIXELS)[:, None]
        outside[:, opening.columns] &= (rows >= opening.upper) | (rows <= opening.lower)
    rows, columns = np.nonzero(outside)
    # The samples lie alike on both sides of the middle, so that a left pose and its right come out alike.
    chosen = (rows % _SAMPLE_EVERY == 0) & ((columns - round(landmarks.centre)) % _SAMPLE_EVERY == 0)
    margins = tuple(_margin(skin, eye, points, main) for eye in landmarks.eyes)
    return Portrait(skin, landmarks, (rows * PIXELS + columns)[chosen], margins)


def _around_the_votes(places: Array, votes: Array) -> tuple[Array, Array]:
    """Corners that the face lies within, though stray weights may reach the chest."""
    ends = []
    for along in places.T:
        order = np.argsort(along)
        ends.append(np.interp((_STRAY, 1 - _STRAY), np.cumsum(votes[order]) / votes.sum(), along[order]))
    low, high = np.transpose(ends)
    return low - (high - low) / 3, high + (high - low) / 3


def _margin(skin: DepthMap, eye: Opening, points: Array, main: Mask) -> Margin:
    column, row = ((points[:, ::2] - skin.corner) / skin.pixel).T
    along = np.searchsorted(eye.columns, np.rint(column)).clip(max=len(eye.columns) - 1)
    width = len(eye.columns)
    front = skin.depths[np.minimum(eye.upper + 1, PIXELS - 1), eye.columns][along]
    on_edge = (row > eye.middle[along]) & (row < eye.upper[along] + _MARGIN[0] * width)
    near = (np.abs(column - eye.columns[along]) < 1) & (
        np.abs(points[:, 1] - front) < _MARGIN[1] * width * skin.pixel
    )
    vertices = np.flatnonzero(main & on_edge & near)
    along = along[vertices]
    return Margin(vertices, eye.edges()[1][along], (eye.upper - eye.lower - 1)[along] * skin.pixel)


def _sizes(points: Array, parts: Indices) -> Array:
    low, high = np.full((parts.max() + 1, 3), np.inf), np.full((parts.max() + 1, 3), -np.inf)
    np.minimum.at(low, parts, points)
    np.maximum.at(high, parts, points)
    return (high - low).max(1)


def _best_parting(skin: DepthMap, shares: Array) -> Array:
    """With no jaw, the lower lip's: the control that most parts the skin down the middle of the face."""
    middle = skin.blend[np.arange(PIXELS) * PIXELS + PIXELS // 2] @ shares.T
    middle = middle[np.isfinite(skin.depths[:, PIXELS // 2])]
    return shares[np.max(middle[:-3] - middle[3:], axis=0, initial=0).argmax()]
