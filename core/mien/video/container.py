"""What Blender does not tell of a video: that it is cut short, when its sound starts, its pixels' shape."""

import math
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import MienError
from ..storage import FilePath
from . import matroska
from .streams import stream_pixel_aspect

_Span = tuple[int, int]  # the first byte, and the one after the last

_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free")  # of MP4 and QuickTime
_SEGMENT = b"\x18\x53\x80\x67"
_MOST_BOXES = 100_000
_MOST_TRACKS = 32
_SEARCHED = 2**21  # bytes, among which a stream says what it is
_LONGEST_WAIT = 3600  # seconds


def check_whole(path: FilePath) -> None:
    """Refuse a file that was cut short, since Blender would show its last good frame for all the rest."""
    with Path(path).open("rb") as file:
        start = file.read(256)
        size = file.seek(0, 2)
        if not size:
            raise MienError("the file is empty")
        promised = 0
        if start[4:8] in _FIRST_BOXES:
            boxes = _boxes(file, (0, size))
            promised = max((end for kind, (_, end) in boxes if kind in (b"mdat", b"moov")), default=0)
        elif start[:4] == b"RIFF" and start[4:8] != b"\xff" * 4:
            promised = int.from_bytes(start[4:8], "little")
        elif start[:4] == matroska.MARK and _SEGMENT in start:
            promised = _segment_length(start.partition(_SEGMENT)[2])
    if promised > size:
        raise MienError(f"the file is damaged: it ends after {size:,} of its {promised:,} bytes")


def sound_delay(path: FilePath) -> float:
    """Return the seconds from the first picture to the first sound, where an MP4 or QuickTime states it."""
    waits: dict[bytes, float] = {}
    with Path(path).open("rb") as file:
        movie = _find(file, (0, file.seek(0, 2)), b"moov")
        header = _read(file, movie, b"mvhd")
        ticks = int.from_bytes(header[20:24] if header[:1] == b"\1" else header[12:16])
        tracks = [span for kind, span in _boxes(file, movie) if kind == b"trak"][:_MOST_TRACKS]
        if ticks:
            for track in tracks:
                edits = _read(file, track, b"edts", b"elst")
                length, source = struct.unpack_from(
                    ">Qq" if edits[:1] == b"\1" else ">Ii", edits.ljust(24), 8
                )
                wait = length / ticks if source == -1 else 0.0  # an edit from nowhere is a wait
                waits.setdefault(
                    _read(file, track, b"mdia", b"hdlr")[8:12], wait if wait < _LONGEST_WAIT else 0.0
                )
    return waits.get(b"soun", 0.0) - waits.get(b"vide", 0.0)


def pixel_aspect(path: FilePath, width: int, height: int) -> float:
    """Return a pixel's width over its height: as the container states it, or else as its stream does."""
    with Path(path).open("rb") as file:
        start = file.read(_SEARCHED)
        aspect = 0.0
        if start.startswith(matroska.MARK):
            aspect = matroska.matroska_pixel_aspect(file)
        elif start[4:8] in _FIRST_BOXES:
            description = _description(file)
            if stated := re.search(rb"\0\0\0\x10pasp(.{4})(.{4})", description, re.DOTALL):
                aspect = int.from_bytes(stated[1]) / (int.from_bytes(stated[2]) or math.inf)
            start = description + start
    aspect = aspect or stream_pixel_aspect(start, width, height)
    return aspect if 0.25 <= aspect <= 4 else 1.0


def _description(file: BinaryIO) -> bytes:
    """Return how the pictures of an MP4 or QuickTime file are coded."""
    tracks = [
        span for kind, span in _boxes(file, _find(file, (0, file.seek(0, 2)), b"moov")) if kind == b"trak"
    ]
    for track in tracks[:_MOST_TRACKS]:
        if _read(file, track, b"mdia", b"hdlr")[8:12] == b"vide":
            start, end = _find(file, track, b"mdia", b"minf", b"stbl", b"stsd")
            file.seek(start)
            return file.read(min(end - start, _SEARCHED))
    return b""


def _boxes(file: BinaryIO, within: _Span) -> Iterator[tuple[bytes, _Span]]:
    at, end = within
    for _ in range(_MOST_BOXES):
        if at + 8 > end:
            return
        file.seek(at)
        header = file.read(16)
        length = int.from_bytes(header[:4]) or end - at
        skip = 8
        if length == 1:
            length = int.from_bytes(header[8:])
            skip = 16
        if length < skip:
            return
        yield header[4:8], (at + skip, at + length)
        at += length


def _find(file: BinaryIO, within: _Span, *kinds: bytes) -> _Span:
    """Return the content of the box at the end of this path, which is empty if there is none."""
    for wanted in kinds:
        found = (span for kind, span in _boxes(file, within) if kind == wanted and span[1] <= within[1])
        within = next(found, (0, 0))
    return within


def _read(file: BinaryIO, within: _Span, *kinds: bytes) -> bytes:
    start, end = _find(file, within, *kinds)
    file.seek(start)
    return file.read(min(end - start, 32))


def _segment_length(field: bytes) -> int:
    """Decode a segment's length.

    The field's first set bit gives its own size. A recorder that cannot know the length sets every bit.
    """
    count = 9 - int.from_bytes(field[:1]).bit_length()
    unknown = 2 ** (7 * count) - 1
    length = int.from_bytes(field[:count]) & unknown
    return 0 if length == unknown or count > 8 else length
