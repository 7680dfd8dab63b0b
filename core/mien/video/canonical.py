"""The usual face that comes with the tracker, from its protocol buffer, and a head's pose against it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import MienError
from .mesh import SKIN

_VARINT, _BYTES, _FLOAT = 0, 2, 5  # the types on the wire
_MESH, _STEADY_POINT, _VERTEX_NUMBER = 1, 2, 3  # fields
_LARGEST = 1.0  # metres
_LEAST_SPREAD = 1e-4


@dataclass(frozen=True, eq=False)
class CanonicalFace:
    """`points` is (SKIN, 3), in metres and a rig's axes. Those that no expression moves have `steadiness`."""

    points: Array
    steadiness: Array

    @classmethod
    def read(cls, data: bytes) -> "CanonicalFace":
        numbers = []
        steadiness = np.zeros(SKIN)
        for field, value in _fields(data):
            if field == _MESH and isinstance(value, bytes):
                numbers = [each for own, each in _fields(value) if own == _VERTEX_NUMBER]
            elif field == _STEADY_POINT and isinstance(value, bytes):
                entry = dict(_fields(value))
                point = entry.get(1, 0)
                weight = entry.get(2)
                if isinstance(point, int) and point < SKIN and isinstance(weight, float) and 0 < weight < 1e6:
                    steadiness[point] = weight
        if len(numbers) != 5 * SKIN or not all(isinstance(each, float) for each in numbers):
            raise MienError(f"it is not a face of {SKIN} points")
        # Centimetres to the face's left, up and forward; then a texture's coordinates.
        points = np.array(numbers).reshape(SKIN, 5)[:, [0, 2, 1]] * [0.01, -0.01, 0.01]
        steady = points[steadiness > 0]
        if not np.abs(points).max() < _LARGEST or len(steady) < 3 or steady.std(0).max() < _LEAST_SPREAD:
            raise MienError("it has no steady points to pose the head by")
        steadiness /= steadiness.sum()
        return cls(points - steadiness @ points, steadiness)

    def fit(self, landmarks: Array) -> tuple[Array, Array]:
        """Return the head's (3, 3) rotation, and the landmarks as on a usual head that faces forward.

        `landmarks` are pixels: to the right, down and away from the camera.
        """
        seen = landmarks[:, [0, 2, 1]] * [1, 1, -1]
        seen -= self.steadiness @ seen[:SKIN]
        left, spreads, right = np.linalg.svd((seen[:SKIN].T * self.steadiness) @ self.points)
        proper = np.array([1, 1, np.sign(np.linalg.det(left @ right))])
        rotation = left * proper @ right
        scale = spreads @ proper / (self.steadiness @ np.sum(self.points**2, axis=1))
        return rotation, seen @ rotation / max(scale, 1e-9)


def _fields(data: bytes) -> Iterator[tuple[int, int | float | bytes]]:
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        field, kind = divmod(key, 8)
        number, at = (4, at) if kind == _FLOAT else _varint(data, at)
        if kind == _VARINT:
            yield field, number
            continue
        if kind not in (_BYTES, _FLOAT) or at + number > len(data):
            raise MienError("it is damaged")
        piece = data[at : at + number]
        at = at + number
        yield field, piece if kind == _BYTES else float(np.frombuffer(piece, "<f4")[0])


def _varint(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for place, byte in enumerate(data[at : at + 10]):
        number |= (byte & 127) << 7 * place
        if byte < 128:
            return number, at + place + 1
    raise MienError("it is damaged")
