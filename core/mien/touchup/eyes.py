"""Touching up the gaze of eyes that joints turn: pins on an iris, solved for both eyes' rotations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, Indices
from ..transfer.gaze import EYES
from .pins import Pin, Vector
from .reach import nearby, suited_reach

_AHEAD = (0.0, -1.0, 0.0)
_TOLERANCE = 0.02  # of an iris's distance from the centre of its eye
_LEAST_DEPTH = 0.5  # of that distance: a pull on the white's far edge must not spin the eye
_FEWEST_FRAMES = 2  # of reach
_STEEPEST = 0.98  # the sine of a look that is as good as sideways
_ROUND = np.exp(2j * np.pi * np.arange(48) / 48).view(float).reshape(-1, 2)


class EyeFace:
    """Two eyes whose `turns` are (frames, 3) rotation vectors, and that pins take up to `limit` radians.

    The points count the `irises`, each an eye's name and the way from its centre to a place on it, at rest.
    The channels are how far a unit line of sight goes across and up, for the left eye and then the right.
    """

    channels = 4

    def __init__(
        self, turns: Mapping[str, Array], rate: float, irises: Sequence[tuple[str, Array]], limit: float
    ) -> None:
        self.rate = rate
        self._turns = np.stack([turns[eye] for eye in EYES], axis=1)
        self.frames = len(self._turns)
        self._sights = _sights(self._turns)
        self._eyes = [EYES.index(eye) for eye, _ in irises]
        self._arms = np.array([arm for _, arm in irises], float)
        lengths = np.linalg.norm(self._arms, axis=1)
        self._depths = np.maximum(self._arms @ _AHEAD, _LEAST_DEPTH * lengths)
        self._widest = min(float(np.sin(min(limit, np.pi / 2))), _STEEPEST)
        self.tolerance = _TOLERANCE * float(lengths.max())

    def index(self, point: str | int) -> int:
        return int(point)

    def gradient(self, point: int) -> Array:
        gradient = np.zeros((3, len(EYES), 2))
        gradient[::2, self._eyes[point]] = self._depths[point] * np.eye(2)
        return gradient.reshape(3, -1)

    def path(self, point: int, frames: Indices) -> Array:
        return Rotation.from_rotvec(self._turns[frames, self._eyes[point]]).apply(self._arms[point])

    def off_head(self, places: Array, frames: Indices) -> Array:
        return places

    def on_head(self, vector: Vector, frame: int) -> Array:
        return np.array(vector, float)

    def mirror(self, point: int) -> tuple[int, Array]:
        return point, np.eye(3)

    def reach(self, point: int, frame: int) -> float:
        frames = nearby(frame, self.rate, self.frames)
        times = (frames - frame) / self.rate
        return suited_reach(times, self.path(point, frames), self._depths[point], _FEWEST_FRAMES / self.rate)

    def suited(self, pin: Pin) -> Pin:
        """Return the pin as one that leaves depth to the eyeball, and has no need of a mirror."""
        return replace(pin, mirror=False, slide=pin.slide if pin.slides else _AHEAD)

    def prior(self, pin: Pin, points: Indices, pose: Array) -> tuple[Indices, Array]:
        """Return two eyes that turn as one; or for a local pin, its own alone."""
        if pin.local:
            return 2 * self._eyes[self.index(pin.point)] + np.arange(2), np.eye(2)
        return np.arange(self.channels), np.tile(np.eye(2), (2, 2))

    def force(self, pin: Pin) -> float:
        return 1.0

    def stops(self, pin: Pin, points: Indices, pose: Array) -> Array:
        """Return the moves that take the iris to the rim of its range."""
        point = self.index(pin.point)
        eye = self._eyes[point]
        frame = min(round(pin.time * self.rate), self.frames - 1)
        sight = self._sights[frame, eye] + pose.reshape(-1, 2)[eye]
        return np.insert(self._depths[point] * (self._widest * _ROUND - sight), 1, 0, axis=1)[None]

    def rules(self, pin: Pin, frames: slice, before: Array) -> None:
        return None

    def rotations(self, change: Array, first: int = 0) -> dict[str, Array]:
        """Return what a (frames, 4) change, from frame `first`, adds to each eye's rotation vectors."""
        before = self._sights[first : first + len(change)]
        after = before + change.reshape(before.shape)
        widest = np.maximum(np.linalg.norm(before, axis=2, keepdims=True), self._widest)
        after *= widest / np.maximum(np.linalg.norm(after, axis=2, keepdims=True), np.maximum(widest, 1e-9))
        added = (_turns(after) - _turns(before)) * change.reshape(before.shape).any(2, keepdims=True)
        return dict(zip(EYES, added.swapaxes(0, 1), strict=True))

    def change(self, rotations: Mapping[str, Array]) -> Array:
        """Return the (frames, 4) change that adds these `rotations`."""
        added = np.stack([rotations[eye] for eye in EYES], axis=1)
        turns = _turns(self._sights)
        return (_sights(turns + added) - _sights(turns)).reshape(self.frames, -1)


def _sights(turns: Array) -> Array:
    """Return (..., 2): how far across and up the line of sight points, after (..., 3) rotations."""
    ahead = Rotation.from_rotvec(turns.reshape(-1, 3)).apply(_AHEAD)
    return ahead[:, ::2].reshape(*turns.shape[:-1], 2)


def _turns(sights: Array) -> Array:
    """Return the rotations that give these lines of sight with no roll, as real eyes do (Listing's law)."""
    sines = np.linalg.norm(sights, axis=-1, keepdims=True)
    across, up = np.moveaxis(sights * np.arcsin(np.minimum(sines, 1)) / np.maximum(sines, 1e-30), -1, 0)
    return np.stack([-up, np.zeros_like(up), across], axis=-1)
