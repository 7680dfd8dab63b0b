"""Where the eyes and lips are on a face that has no shapes to show it. All is read from the front."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array

from ..arrays import Array, Indices, Mask
from ..face.geometry.lips import cavities
from ..face.geometry.openings import hollows
from ..face.geometry.surface import cast_rays
from ..face.verification import AJAR

PIXELS = 256
# Shares of the picture's side.
_TALLEST_EYE = 0.2
_SOCKET = 0.075  # skin that lies this far behind its surroundings is inside the head
_OFF_CENTRE = 0.04
# Shares of the distance between the eyes.
_MOUTH_HALF_WIDTH = (0.25, 0.6)
_EYE_REACH = 0.42
_LIP = 0.04
_CORNER = 0.15  # of the parting in the middle of the lips


@dataclass(frozen=True, eq=False)
class DepthMap:
    """Pixels in rows from chin to brow, and columns along +X, from `corner` (X, Z) and `pixel` metres apart.

    `depths` is Y, infinite where nothing is met. `blend` (pixels, vertices) gives the point that is met.
    """

    corner: Array
    pixel: float
    depths: Array
    blend: csr_array

    @classmethod
    def of(cls, points: Array, triangles: Indices, corner: Array, side: float) -> "DepthMap":
        pixel = side / PIXELS
        flat = (points[:, ::2] - corner)[triangles] / pixel
        blend, depths = cast_rays(flat, points[:, 1], triangles, PIXELS)
        return cls(corner, pixel, depths.reshape(PIXELS, -1), blend)

    def pixels_at(self, points: Array) -> tuple[Indices, Indices]:
        """Return the row and the column nearest to each of the (n, 3) points."""
        columns, rows = np.rint((points[:, ::2] - self.corner) / self.pixel).astype(int).clip(0, PIXELS - 1).T
        return rows, columns


@dataclass(frozen=True, eq=False)
class Opening:
    """An eye or the mouth: its columns, and in each the row of the upper edge and of the lower."""

    columns: Indices
    upper: Indices
    lower: Indices
    gaps: Array | float = 0.0  # how far apart the lips are in each, on a mouth that was modelled open

    @property
    def middle(self) -> Array:
        return (self.upper + self.lower) / 2

    def edges(self) -> tuple[Indices, Indices]:
        """Return the numbers of the pixels along the upper edge, and of those that face them."""
        return self.upper * PIXELS + self.columns, self.lower * PIXELS + self.columns

    def inside(self) -> Mask:
        """Return the pixels between the edges, shape (rows, columns)."""
        inside = np.zeros((PIXELS, PIXELS), bool)
        rows = np.arange(PIXELS)[:, None]
        inside[:, self.columns] = (rows < self.upper) & (rows > self.lower)
        return inside


@dataclass(frozen=True, eq=False)
class Landmarks:
    """In pixels. `eyes` is the character's left and then its right, or empty if no openings were found."""

    centre: float
    eye_distance: float
    eye_row: float
    eyes: tuple[Opening, ...]
    mouth: Opening
    nose_row: float
    chin_row: float


def find_landmarks(
    skin: DepthMap, eyeballs: Sequence[Array], parting: Array, location: Array | None = None
) -> Landmarks:
    """Return the landmarks, near to the five places of the face's `location` if that is known.

    `eyeballs` are guesses at their depths, the best first. `parting` is how far pixels go with the jaw.
    """
    seen = np.isfinite(skin.depths)
    centre = float(np.average(np.arange(PIXELS), weights=np.sum(parting**2, axis=0) + 1e-30))
    # Only skin counts, or the chin's edge against the background would be the sharpest parting of all.
    jumps = np.maximum(parting[:-1] - parting[1:], 0) * (seen[:-1] & seen[1:])
    jumps = ndimage.gaussian_filter(np.maximum(jumps, _across_holes(parting, seen)), (1.5, 1))
    rows, columns = np.indices(seen.shape)
    if location is None:
        mouth_row = int(jumps[:, round(centre) - 3 : round(centre) + 4].sum(1).argmax())
        likely = (rows > mouth_row + 0.15 * PIXELS) & (np.abs(columns - centre) > _OFF_CENTRE * PIXELS)
    else:
        at_rows, at_columns = skin.pixels_at(location)
        centre = float(at_columns[:2].mean())
        mouth_row = round(at_rows[2:4].mean())
        apart = np.hypot(rows - at_rows[:2].mean(), np.abs(columns - centre) - np.ptp(at_columns[:2]) / 2)
        likely = apart < _EYE_REACH * np.ptp(at_columns[:2])
    eyes = _eyes(skin, eyeballs, centre, likely)
    if eyes:
        left, right = (eye.columns.mean() for eye in eyes)
        centre = (left + right) / 2
        distance = left - right
        eye_row = float(np.mean([eye.middle.mean() for eye in eyes]))
    elif location is not None:
        distance = float(np.ptp(at_columns[:2]))
        eye_row = float(at_rows[:2].mean())
    else:
        distance = 0.48 * float(seen[min(mouth_row + PIXELS // 6, PIXELS - 1)].sum()) or PIXELS / 3
        eye_row = mouth_row + distance
    profile = skin.depths[:, round(centre)]
    rise = eye_row - mouth_row
    nose = np.arange(round(mouth_row + 0.3 * rise), round(mouth_row + 0.7 * rise) + 1).clip(max=PIXELS - 1)
    behind = np.flatnonzero(
        profile[: max(round(mouth_row - 0.3 * rise), 0)] > profile[nose[0]] + 0.5 * rise * skin.pixel
    )
    chin_row = max(behind.max(initial=0), mouth_row - rise)
    mouth = _open_mouth(skin, centre, mouth_row, distance) or _mouth(skin, jumps, centre, mouth_row, distance)
    return Landmarks(centre, distance, eye_row, eyes, mouth, float(nose[profile[nose].argmin()]), chin_row)


def _across_holes(parting: Array, seen: Mask) -> Array:
    """Return the parting between lips that have nothing behind them, put in the middle of the gap."""
    jumps = np.zeros((PIXELS - 1, PIXELS))
    columns, rows = np.nonzero(seen.T)
    gaps = np.flatnonzero((np.diff(columns) == 0) & (np.diff(rows) > 1))
    below = rows[gaps]
    above = rows[gaps + 1]
    columns = columns[gaps]
    jumps[(below + above) // 2, columns] = parting[below, columns] - parting[above, columns]
    return jumps


def _hollows(skin: DepthMap, rows: int) -> Array:
    """Return how far each pixel lies behind what is above and below it, as a share of the picture's side."""
    side = PIXELS * skin.pixel
    return hollows(np.minimum(skin.depths, skin.depths.min() + side), rows, 0) / side


def _eyes(skin: DepthMap, eyeballs: Sequence[Array], centre: float, likely: Mask) -> tuple[Opening, ...]:
    """Find the best pair of mirrored patches in which an eyeball shows, or else the skin falls away."""
    sunk = _hollows(skin, round(_TALLEST_EYE * PIXELS))
    showing = [(each < skin.depths) & (sunk > _SOCKET / 4) for each in eyeballs]
    for inside in (showing[0], sunk > _SOCKET, *showing[1:]):
        patches, count = ndimage.label(ndimage.binary_opening(inside & likely, np.ones((2, 2))))
        if count < 2:
            continue
        each = range(1, count + 1)
        sizes = np.bincount(patches.ravel())[1:]
        row, column = np.transpose(ndimage.center_of_mass(patches > 0, patches, each))
        astray = np.hypot(row[:, None] - row, column[:, None] + column - 2 * centre) / (_OFF_CENTRE * PIXELS)
        enclosed = [
            np.isfinite(skin.depths[ndimage.binary_dilation(patches == n) & (patches != n)]).all()
            for n in each
        ]
        worth = np.minimum.outer(*[sizes * enclosed] * 2) * (astray < 1) * (column[:, None] > column)
        if worth.max() > (_OFF_CENTRE * PIXELS) ** 2 / 4:
            return tuple(_opening(patches == n + 1) for n in np.unravel_index(worth.argmax(), worth.shape))
    return ()


def _opening(inside: Mask) -> Opening:
    columns = np.flatnonzero(inside.any(0))
    upper = PIXELS - inside[::-1, columns].argmax(0)
    lower = inside[:, columns].argmax(0) - 1
    return Opening(columns, upper.clip(max=PIXELS - 1), lower.clip(0))


def _open_mouth(skin: DepthMap, centre: float, row: int, eye_distance: float) -> Opening | None:
    """Return the lips round a mouth that was modelled open, if this one was."""
    patches = ndimage.label(cavities(skin.depths, eye_distance * skin.pixel, skin.pixel, round(centre)))[0]
    near = patches[np.abs(np.arange(PIXELS) - row) < 2 * AJAR * eye_distance, round(centre)]
    inside = patches == near.max(initial=0)
    if not near.any() or inside[:, round(centre)].sum() < AJAR * eye_distance:
        return None
    hole = _opening(inside)
    lip = round(_LIP * eye_distance)
    upper, lower = (
        (edge + side * lip).clip(0, PIXELS - 1) for edge, side in ((hole.upper, 1), (hole.lower, -1))
    )
    return Opening(hole.columns, upper, lower, (hole.upper - hole.lower - 1) * skin.pixel)


def _mouth(skin: DepthMap, jumps: Array, centre: float, row: int, eye_distance: float) -> Opening:
    """Return the line along which the jaw parts the skin, out to where it no longer does."""
    low = max(round(row - 0.15 * eye_distance), 0)
    high = round(row + 0.15 * eye_distance) + 1
    strength = jumps[low:high].max(0)
    rows = low + jumps[low:high].argmax(0) + 0.5
    across = np.abs(np.arange(PIXELS) - centre)
    half_width = across[strength < _CORNER * strength[round(centre)]].min(initial=PIXELS)
    columns = np.flatnonzero(across <= np.clip(half_width, *np.multiply(_MOUTH_HALF_WIDTH, eye_distance)))
    curve = np.polyfit(across[columns] ** 2, rows[columns], 1, w=strength[columns] + 1e-12)
    line = np.polyval(curve, across[columns] ** 2)
    gaps = np.sum(_hollows(skin, high - low)[low:high, columns] > _SOCKET / 2, axis=0)
    lip = _LIP * eye_distance + gaps / 2
    upper, lower = (np.rint(line + side * lip).astype(int).clip(0, PIXELS - 1) for side in (1, -1))
    return Opening(columns, upper, lower)
