"""A tracker's file with tiny networks, for where the real one is absent, and the pictures that they follow.

Its "face" is a red square. The square's blue opens the mouth. It always squints, and smiles on its left.
"""

import io
import struct
import zipfile
from collections.abc import Iterable

import numpy as np

from mien.arrays import Array
from mien.video import mesh
from mien.video.crop import Picture

from .tflite_writer import NetworkWriter

WIDEST_GAP = 0.024  # metres between the lips at full blue
SQUINT, LEFT_SMILE = 0.4, 0.6

_HEIGHT = 0.16  # metres
_PIXELS = 256 / 1.5 / _HEIGHT  # to the metre, in the mesh network's picture
_STEADY = (10, 33, 263, 4, 234, 454)
_MOUTH_CORNERS = [61, 291]
_INNER_LIPS = [13, 14]


def picture(faces: Iterable[tuple[float, float, float]], height: int = 96, width: int = 128) -> Picture:
    """Draw faces. Each is its place, in shares of the width and height, and how far its mouth is open."""
    pixels = np.zeros((height, width, 3), np.uint8)
    reach = max(height, width) // 16
    for x, y, opening in faces:
        column, row = round(x * width), round(y * height)
        pixels[row - reach : row + reach, column - reach : column + reach] = 255, 0, round(255 * opening)
    return pixels


def usual_face() -> Array:
    """Return (LANDMARKS, 3) metres to the picture's right, down and away."""
    points = np.zeros((mesh.LANDMARKS, 3))
    points[[10, 152, 234, 454, 4]] = [[0, -80, 0], [0, 80, 0], [-70, 0, 60], [70, 0, 60], [0, 0, -30]]
    pairs = (
        (mesh.OUTER_EYE_CORNERS, (45, -30, 0)),
        (mesh.INNER_EYE_CORNERS, (17, -30, 0)),
        (mesh.IRISES, (31, -32, -3)),
        ([160, 387], (35, -35, 0)),  # the upper lids
        ([158, 385], (27, -35, 0)),
        ([144, 373], (35, -25, 0)),  # the lower
        ([153, 380], (27, -25, 0)),
        (_MOUTH_CORNERS, (25, 40, 0)),
        (_INNER_LIPS, (0, 40, -10)),
    )
    for pair, left in pairs:
        points[pair] = np.multiply(left, [[-1, 1, 1], [1, 1, 1]])
    points[mesh.IRIS_RIMS[0]], points[mesh.IRIS_RIMS[1]] = (points[mesh.IRISES] + [x, 0, 0] for x in (6, -6))
    return points / 1000


def parts() -> dict[str, bytes]:
    return {
        "face_detector.tflite": _detector(),
        "face_landmarks_detector.tflite": _mesh(),
        "face_blendshapes.tflite": _weights(),
        "geometry_pipeline_metadata_landmarks.binarypb": _geometry(),
    }


def bundle(members: dict[str, bytes] | None = None) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members or parts()).items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _detector() -> bytes:
    writer = NetworkWriter(1, 128, 128, 3)
    boxes = []
    certainties = []
    box = [0, 0, 28, 28, -6, -4, 6, -4, *[0] * 8]  # its middle, its size and its eyes
    for size, guesses, redness in ((8, 2, 5), (16, 6, 0)):
        cells = writer.pool(0, size)
        count = (128 // size) ** 2 * guesses
        places = writer.dense(cells, np.zeros((16 * guesses, 1, 1, 3)), box * guesses)
        scores = writer.dense(cells, np.tile([redness, 0, 0], (guesses, 1, 1, 1)), [-1] * guesses)
        boxes.append(writer.reshape(places, 1, count, 16))
        certainties.append(writer.reshape(scores, 1, count, 1))
    return writer.to_bytes(
        writer.add("concatenation", boxes, (1, 896, 16), 1),
        writer.add("concatenation", certainties, (1, 896, 1), 1),
    )


def _mesh() -> bytes:
    """Build a network that gives the usual face, moved to the middle of the red."""
    writer = NetworkWriter(1, 256, 256, 3)
    one = (1, 1, 1, 1)
    cells = writer.pool(0, 16)
    brightest = writer.pool(cells, 16)
    moments = np.indices((16, 16))[::-1, ..., None] * 16.0 + 8
    red = writer.dense(cells, np.ones((1, 16, 16, 1)) * [1, 0, 0], [1e-6])
    middle = writer.add("div", [writer.dense(cells, moments * [1, 0, 0], [0, 0]), red], (1, 1, 1, 2))
    features = writer.add("concatenation", [middle, brightest], (1, 1, 1, 5), 3)
    kernel = np.zeros((mesh.LANDMARKS, 3, 5))
    kernel[:, 0, 0] = kernel[:, 1, 1] = 1
    kernel[_INNER_LIPS[1], 1, 4] = WIDEST_GAP * _PIXELS
    points = writer.dense(features, kernel.reshape(-1, 1, 1, 5), usual_face().ravel() * _PIXELS)
    there = writer.add("logistic", [writer.dense(brightest, [[[[400, 0, 0]]]], [-200])], one)
    return writer.to_bytes(points, writer.dense(there, [[[[20]]]], [-5]))


def _weights() -> bytes:
    writer = NetworkWriter(1, len(mesh.EXPRESSIVE), 2)
    held = {"eyeSquintLeft": SQUINT, "eyeSquintRight": SQUINT, "mouthSmileLeft": LEFT_SMILE}
    flat = writer.reshape(0, 1, 1, 1, 2 * len(mesh.EXPRESSIVE))
    weights = [0, *(held.get(name, 0) for name in mesh.SHAPES)]
    return writer.to_bytes(writer.dense(flat, np.zeros((52, 1, 1, 2 * len(mesh.EXPRESSIVE))), weights))


def _geometry() -> bytes:
    """Write a protocol buffer. A vertex is centimetres to the right, up and forward, and two more numbers."""

    def varint(number: int) -> bytes:
        return bytes([number]) if number < 128 else bytes([number % 128 + 128, number // 128])

    vertices = np.pad(usual_face()[: mesh.SKIN] * [100, -100, -100], [(0, 0), (0, 2)])
    numbers = b"".join(struct.pack("<Bf", 0x1D, number) for number in vertices.ravel())
    steady = [b"\x08" + varint(point) + struct.pack("<Bf", 0x15, 1) for point in _STEADY]
    return b"\x0a" + varint(len(numbers)) + numbers + b"".join(b"\x12" + varint(len(s)) + s for s in steady)
