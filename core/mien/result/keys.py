"""An F-curve's keys as one array, a row a key in order of time. The numbers of styles are Blender's."""

import numpy as np

from ..arrays import Array, Indices, Mask

FRAME, VALUE = 0, 1
TIMES, HEIGHTS = slice(0, 6, 2), slice(1, 6, 2)  # of the key, its left handle and its right
HANDLES = slice(2, 6)
STYLE = slice(6, 14)
STYLE_NAMES = (
    "interpolation",
    "handle_left_type",
    "handle_right_type",
    "easing",
    "type",
    "back",
    "amplitude",
    "period",
)
INTERPOLATION = 6
HANDLE_TYPES = slice(7, 9)
ORIGIN = 14
WIDTH = 15

CONSTANT, LINEAR, BEZIER = 0, 1, 2
FREE, ALIGNED, AUTO_CLAMPED = 0, 3, 4

# Whose a key is. A filler stands between the artist's keys, where a pin has to bend their curve.
MIENS, ARTISTS, FILLER = 0, 1, 2

STRAIGHT = np.array([LINEAR, AUTO_CLAMPED, AUTO_CLAMPED, 0, 0, 0, 0, 0], np.float32)
SMOOTH = np.array([BEZIER, ALIGNED, ALIGNED, 0, 0, 0, 0, 0], np.float32)
NO_KEYS = np.zeros((0, WIDTH), np.float32)


def straight_keys(frames: Array, values: Array, origin: int = MIENS) -> Array:
    """Return keys that straight lines join."""
    keys = np.empty((len(frames), WIDTH), np.float32)
    keys[:, TIMES] = np.add.outer(frames, [0, -1 / 3, 1 / 3])
    keys[:, HEIGHTS] = np.reshape(values, (-1, 1))
    keys[:, STYLE] = STRAIGHT
    keys[:, ORIGIN] = origin
    return keys


def smooth_keys(frames: Array, values: Array, slopes: Array) -> Array:
    """Return Bezier keys that play the cubic through these values and slopes."""
    keys = straight_keys(frames, values)
    # Handles a third of the way to the next key make a Bezier segment that cubic.
    thirds = np.pad(np.diff(frames), 1, constant_values=3) / 3
    reaches = np.column_stack([np.zeros(len(frames)), -thirds[:-1], thirds[1:]])
    keys[:, TIMES] = frames[:, None] + reaches
    keys[:, HEIGHTS] = values[:, None] + reaches * slopes[:, None]
    keys[:, STYLE] = SMOOTH
    return keys


def joined(*parts: Array) -> Array:
    """Return the keys of all the parts, in order of time."""
    keys = np.concatenate(parts)
    return keys[np.argsort(keys[:, FRAME], kind="stable")]


def has_set_handles(keys: Array) -> Mask:
    """Say which keys have a handle that Blender does not place by itself."""
    types = keys[:, HANDLE_TYPES]
    return ((types == FREE) | (types == ALIGNED)).any(1)


def find_frames(keys: Array, frames: Array) -> tuple[Indices, Mask]:
    """Return the row of the key at each frame, and whether there is one. There must be some keys."""
    rows = np.searchsorted(keys[:, FRAME], frames).clip(max=len(keys) - 1)
    return rows, keys[rows, FRAME] == frames
