"""A face of bones as seen from the front: its skin, its landmarks, and even samples of both."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask, lengths
from ..face.geometry.surface import loose_parts
from ..rig import Rig
from .landmarks import PIXELS, DepthMap, Landmarks, Opening, find_landmarks

_MOVED = 0.2
_HEIGHT = 1.6  # of the width that moves: the picture must show the eyes though only the jaw is a bone
_MARGIN = 0.4  # of the distance between the eyes, round a face that is located
_AGREES = 0.2
_STRAY = 0.02  # the share of the controls' work, at each side, that may be off the face
_SAMPLE_EVERY = 3  # pixels
_PINCHED = 6  # samples: fewer may lie across an edge, such as a nostril's
_LARGEST_EYEBALL = 0.45  # of the picture's side
_SUNK = 0.5  # the least share of an eyeball that lies behind the skin
_SHARP = 0.5  # of a control's hold, lost across the line of the lips
_BEHIND = 0.4  # of the picture's side: what lies further behind the nose is not the face


@dataclass(frozen=True, eq=False)
class Portrait:
    """`parts` numbers each of the `points` by its loose part, of which the `skin_part` is one.

    Eyeballs and teeth are `sunk` in the skin, and `eyeballs` is the depth of those at each pixel.
    """

    points: Array
    parts: Indices
    skin_part: int
    sunk: Mask
    triangles: Indices
    skin: DepthMap
    eyeballs: Array
    landmarks: Landmarks
    pixels: Indices

    def sample(self, moves: Array) -> Array:
        """Sample (n, vertices, 3) moves at the `pixels`, giving (n, 3 * pixels)."""
        return self.at(self.pixels, moves).reshape(len(moves), -1)

    def shows(self, location: Array) -> bool:
        """Return whether its landmarks lie where the five places of the face's location do."""
        marks = self.landmarks
        rows, columns = self.skin.pixels_at(location)
        ours = [marks.eye_row, marks.mouth.middle.mean(), marks.centre]
        theirs = [rows[:2].mean(), rows[2:4].mean(), columns[:2].mean()]
        return bool(np.abs(np.subtract(ours, theirs)).max() < _AGREES * np.ptp(columns[:2]))

    def parting(self, opening: Opening, moves: Array) -> Array:
        """Return how far the (n, vertices, 3) moves lift the upper edge off the lower, shape (n, columns)."""
        return self.lift(opening.edges()[0], moves) - self.lift(opening.edges()[1], moves)

    def lift(self, pixels: Indices, moves: Array) -> Array:
        return self.at(pixels, moves)[..., 2]

    def picture(self, points: Array, shown: Mask) -> DepthMap:
        """Return the vertices that are `shown`, at other `points`, in the same frame."""
        triangles = self.triangles[shown[self.triangles[:, 0]]]
        return DepthMap.of(points, triangles, self.skin.corner, PIXELS * self.skin.pixel)

    def pinch(self, sampled: Array) -> float:
        """Return the most by which one `sample` of moves narrows the skin. At 1, it begins to fold over."""
        beside = np.diff(self.pixels) == _SAMPLE_EVERY
        narrowing = -np.diff(sampled[::3])[beside] / (_SAMPLE_EVERY * self.skin.pixel)
        return float(np.sort(narrowing)[-_PINCHED:].sum() / _PINCHED)

    def at(self, pixels: Indices, moves: Array) -> Array:
        """Sample (n, vertices, 3) moves at these pixels, giving (n, pixels, 3)."""
        blend = self.skin.blend[pixels]
        used = np.unique(blend.indices)
        columns = moves[:, used].swapaxes(0, 1).reshape(len(used), 3 * len(moves))
        return (blend[:, used] @ columns).reshape(len(pixels), len(moves), 3).swapaxes(0, 1)


def portray(
    rig: Rig, areas: Array, shares: dict[str, Array], jaw: str | None, location: Array | None = None
) -> Portrait:
    """Return the portrait of a rig that stands upright, framed by its `location` or else by its controls.

    `shares` has how far each vertex goes with each control.
    """
    points = rig.neutral.astype(float)
    each = np.array(list(shares.values()))
    parts = loose_parts(rig, 1e-5 * np.ptp(points, axis=0).max())
    # Each control has one vote, so that long hair does not outvote the face.
    votes = each**4 * areas
    votes = np.sum(votes / (votes.sum(1, keepdims=True) + 1e-30), axis=0)
    if location is not None:
        votes = areas * (lengths(points - location.mean(0)) < lengths(location - location.mean(0)).max())
    skin_part = int(np.bincount(parts, votes).argmax())
    main = parts == skin_part
    on_skin = each[each[:, main].max(1) > _MOVED]
    moving = on_skin.max(0, initial=0) > _MOVED
    low, high = np.quantile(points[main & moving if len(on_skin) else main][:, ::2], [0.002, 0.998], axis=0)
    low, high = np.clip([low, high], *_around_the_votes(points[main][:, ::2], votes[main]))
    if location is not None:
        margin = _MARGIN * np.ptp(location[:2, 0])
        low = location[:, ::2].min(0) - margin
        high = location[:, ::2].max(0) + np.array([1, 2]) * margin
    side = max(_HEIGHT * (high - low)[0], 1.1 * (high - low)[1])
    corner = np.array([(low[0] + high[0] - side) / 2, low[1] - 0.03 * side])

    def picture(vertices: Mask) -> DepthMap:
        return DepthMap.of(points, rig.triangles[vertices[rig.triangles[:, 0]]], corner, side)

    skin = picture(main)
    small = ~main & (_sizes(points, parts) < _LARGEST_EYEBALL * side)[parts]
    behind = areas * (points[:, 1] > skin.depths[skin.pixels_at(points)])
    sunk = small & (np.bincount(parts, behind) > _SUNK * np.bincount(parts, areas))[parts]
    # Lashes stand out of the skin, and move with the lids. So do eyeballs, where their weights are careless.
    still = (np.bincount(parts, moving) == 0)[parts]
    eyeballs = [picture(guess).depths for guess in (sunk & still, sunk, small)]
    opener = _lower_lip(skin, each, shares[jaw] if jaw else np.zeros(len(points)))
    landmarks = find_landmarks(skin, eyeballs, (skin.blend @ opener).reshape(PIXELS, PIXELS), location)
    outside = skin.depths < np.minimum(skin.depths.min() + _BEHIND * side, np.inf)
    for opening in landmarks.eyes:
        outside &= ~opening.inside()
    rows, columns = np.nonzero(outside)
    # The samples lie alike on both sides of the middle, so that a left pose and its right come out alike.
    chosen = (rows % _SAMPLE_EVERY == 0) & ((columns - round(landmarks.centre)) % _SAMPLE_EVERY == 0)
    pixels = (rows * PIXELS + columns)[chosen]
    return Portrait(points, parts, skin_part, sunk, rig.triangles, skin, eyeballs[1], landmarks, pixels)


def _around_the_votes(places: Array, votes: Array) -> tuple[Array, Array]:
    """Return corners that the face lies within, though stray weights may reach the chest."""
    ends = []
    for along in places.T:
        order = np.argsort(along)
        ends.append(np.interp((_STRAY, 1 - _STRAY), np.cumsum(votes[order]) / votes.sum(), along[order]))
    low, high = np.transpose(ends)
    return low - (high - low) / 3, high + (high - low) / 3


def _sizes(points: Array, parts: Indices) -> Array:
    low = np.full((parts.max() + 1, 3), np.inf)
    high = np.full((parts.max() + 1, 3), -np.inf)
    np.minimum.at(low, parts, points)
    np.maximum.at(high, parts, points)
    return (high - low).max(1)


def _lower_lip(skin: DepthMap, shares: Array, jaw: Array) -> Array:
    """Return how far each vertex goes with the jaw or, if that leaves the lower lip behind, with the lip."""
    middle = skin.blend[np.flatnonzero(np.isfinite(skin.depths[:, PIXELS // 2])) * PIXELS + PIXELS // 2]
    holds = middle @ np.vstack([jaw, shares]).T
    partings = np.maximum(holds[:-3] - holds[3:], 0)
    if not partings.any() or partings[:, 0].max() > _SHARP:
        return jaw
    parting = partings[partings.sum(1).argmax(), 1:]
    return np.minimum(jaw + shares[parting > _SHARP * parting.max()].sum(0), 1)
