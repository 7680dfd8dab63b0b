"""The tracker's file: a zip of three networks and a usual face. Nothing in it is trusted, or run as code."""

import io
import math
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..arrays import Array
from ..errors import MienError, about
from ..storage import FilePath
from .canonical import CanonicalFace
from .mesh import EXPRESSIVE, LANDMARKS, SHAPES
from .network import LiteNetwork
from .tflite import Shape

T = TypeVar("T")
Runner = Callable[[Array], list[Array]]

DETECTOR_SIDE, MESH_SIDE = 128, 256  # pixels
ANCHORS = 896
MOST_BYTES = 2**25

_MOST_FACE_BYTES = 2**18
_NOT_IT = "this is not MediaPipe's face_landmarker.task, or it is damaged"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


@dataclass(frozen=True, eq=False)
class Landmarker:
    """Three networks: a picture to where its faces are, a face to its landmarks, and those to weights."""

    detector: Runner
    mesh: Runner
    weights: Runner
    canonical: CanonicalFace


def load_tracker(path: FilePath) -> Landmarker:
    """Return the tracker in a copy of `face_landmarker.task`."""
    with about(path):
        return read_tracker(tracker_bytes(path))


def tracker_bytes(path: FilePath) -> bytes:
    with about(path), Path(path).open("rb") as file:
        data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise MienError(f"{_NOT_IT}: it is larger than {MOST_BYTES // 2**20} MB")
    return data


def read_tracker(data: bytes) -> Landmarker:
    def network(name: str, source: Shape, *results: int) -> Runner:
        return _part(data, f"face_{name}.tflite", MOST_BYTES, partial(_network, source, results))

    return Landmarker(
        network("detector", (1, DETECTOR_SIDE, DETECTOR_SIDE, 3), ANCHORS * 16, ANCHORS),
        network("landmarks_detector", (1, MESH_SIDE, MESH_SIDE, 3), LANDMARKS * 3, 1),
        network("blendshapes", (1, len(EXPRESSIVE), 2), 1 + len(SHAPES)),
        _part(data, "geometry_pipeline_metadata_landmarks.binarypb", _MOST_FACE_BYTES, CanonicalFace.read),
    )


def _network(source: Shape, results: tuple[int, ...], data: bytes) -> LiteNetwork:
    network = LiteNetwork(data)
    sizes = tuple(map(math.prod, network.output_shapes[: len(results)]))
    if (network.input_shape, sizes) != (source, results):
        raise MienError("it has other inputs or outputs than Mien knows")
    return network


def _part(data: bytes, name: str, limit: int, read: Callable[[bytes], T]) -> T:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = archive.getinfo(name)
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unknown compression")
            with archive.open(member) as file:
                content = file.read(limit + 1)
    except KeyError:
        raise MienError(f"{_NOT_IT}: it has no {name}") from None
    except _DAMAGE as error:
        raise MienError(_NOT_IT) from error
    try:
        if len(content) > limit:
            raise MienError("it is too large")
        return read(content)
    except MienError as error:
        raise MienError(f"{_NOT_IT} ({name}: {error})") from error
