"""Writing C3D: Intel floats in millimetres, the form that every reader takes."""

import math
import struct

import numpy as np

from ...errors import MienError
from ...take import MarkerTake, Status
from ..output import Output
from ..units import METRES
from .c3d_parameters import BLOCK, FLOAT, LARGEST_WORD, SIGNATURE, TEXT, WORD, Processor

_POINT, _ANALOG, _TRIAL = 1, 2, 3
_PARAMETER_BLOCK = 2
_LARGEST_BYTE = 255
_LONGEST_LABEL = 127  # 255 of them still fit in a record, whose length is a signed word
_FLOAT_SCALE = -1.0
_FRAMES_AT_ONCE = 1024

# By `Status`. In C3D a residual of zero says that a point was computed, and a negative one that it is unseen.
_RESIDUALS = np.array([{Status.MEASURED: 1, Status.MISSING: -1}.get(status, 0) for status in Status])


def write_c3d(take: MarkerTake, out: Output) -> None:
    file = out.file
    first = max(take.first_frame, 1)
    last = first + take.frames - 1
    blocks = math.ceil(len(_parameters(take, first, last, blocks=0)) / BLOCK)
    header = struct.pack(
        "<2B5Hf2Hf",
        *(_PARAMETER_BLOCK, SIGNATURE, len(take.names), 0),
        *(min(first, LARGEST_WORD), min(last, LARGEST_WORD), 0),
        *(_FLOAT_SCALE, _PARAMETER_BLOCK + blocks, 0, take.rate),
    )
    file.write(header.ljust(BLOCK, b"\0"))
    file.write(_parameters(take, first, last, blocks).ljust(blocks * BLOCK, b"\0"))
    status = take.status
    for start in range(0, take.frames, _FRAMES_AT_ONCE):
        frames = slice(start, start + _FRAMES_AT_ONCE)
        millimetres = np.nan_to_num(take.points[frames] / METRES["mm"])
        file.write(np.dstack([millimetres, _RESIDUALS[status[frames]]]).astype("<f4").tobytes())
    if last < LARGEST_WORD:  # beyond that, some readers take frames up to the end of the file
        file.write(bytes(-file.tell() % BLOCK))


def _parameters(take: MarkerTake, first: int, last: int, blocks: int) -> bytes:
    records = [
        _group(_POINT, "POINT"),
        _word(_POINT, "USED", len(take.names)),
        _word(_POINT, "FRAMES", min(take.frames, LARGEST_WORD)),
        _word(_POINT, "DATA_START", _PARAMETER_BLOCK + blocks),
        _float(_POINT, "SCALE", _FLOAT_SCALE),
        _float(_POINT, "RATE", take.rate),
        _parameter(_POINT, "UNITS", TEXT, [2], b"mm"),
        *_labels(take.names),
        _group(_ANALOG, "ANALOG"),
        _word(_ANALOG, "USED", 0),
        _float(_ANALOG, "RATE", 0),
    ]
    if last >= LARGEST_WORD:  # readers differ in which of these they look for
        records += [
            _float(_POINT, "LONG_FRAMES", take.frames),
            _group(_TRIAL, "TRIAL"),
            _parameter(_TRIAL, "ACTUAL_START_FIELD", WORD, [2], struct.pack("<I", first)),
            _parameter(_TRIAL, "ACTUAL_END_FIELD", WORD, [2], struct.pack("<I", last)),
        ]
    start = bytes([1, SIGNATURE, min(blocks, _LARGEST_BYTE), Processor.INTEL])
    return start + b"".join(records) + bytes(2)


def _labels(names: tuple[str, ...]) -> list[bytes]:
    labels = [name.encode(errors="replace") for name in names]
    width = max(map(len, labels))
    if width > _LONGEST_LABEL:
        raise MienError(f"C3D cannot hold a marker name of more than {_LONGEST_LABEL} bytes")
    records = []
    for number, start in enumerate(range(0, len(labels), _LARGEST_BYTE), 1):
        part = [label.ljust(width) for label in labels[start : start + _LARGEST_BYTE]]
        suffix = str(number) if number > 1 else ""
        records.append(_parameter(_POINT, f"LABELS{suffix}", TEXT, [width, len(part)], b"".join(part)))
        records.append(_parameter(_POINT, f"DESCRIPTIONS{suffix}", TEXT, [1, len(part)], b" " * len(part)))
    return records


def _word(group: int, name: str, value: int) -> bytes:
    return _parameter(group, name, WORD, [], struct.pack("<H", value))


def _float(group: int, name: str, value: float) -> bytes:
    return _parameter(group, name, FLOAT, [], struct.pack("<f", value))


def _parameter(group: int, name: str, kind: int, dimensions: list[int], data: bytes) -> bytes:
    return _record(group, name, struct.pack("bB", kind, len(dimensions)) + bytes(dimensions) + data)


def _group(number: int, name: str) -> bytes:
    return _record(-number, name, b"")


def _record(group: int, name: str, content: bytes) -> bytes:
    """Pack a record: its name, the distance to the next, its content, and an empty description."""
    link = struct.pack("<H", 2 + len(content) + 1)
    return struct.pack("bb", len(name), group) + name.encode() + link + content + b"\0"
