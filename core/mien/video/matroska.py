"""Matroska and WebM. A browser records them with no length or rate, and Blender cannot open those."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..storage import FilePath, replacing

MARK = b"\x1a\x45\xdf\xa3"

_SEGMENT, _INFO, _TRACKS, _CLUSTER = 0x18538067, 0x1549A966, 0x1654AE6B, 0x1F43B675
_TICK, _DURATION, _TIME = 0x2AD7B1, 0x4489, 0xE7
_TRACK, _NUMBER, _VIDEO, _FRAME_TIME = 0xAE, 0xD7, 0xE0, 0x23E383
_PIXELS, _DISPLAY = (0xB0, 0xBA), (0x54B0, 0x54BA)  # a width and a height
_GROUP = 0xA0
_BLOCKS = (0xA1, 0xA3)
_CHECKSUM = 0xBF
_UNKNOWN_SIZE = b"\x01" + b"\xff" * 7
_USUAL_TICK = 10**6  # nanoseconds
_ROUNDING = 1.1e-3  # seconds
_FASTEST = 120
_LARGEST_HEADER = 2**20
_BYTES_AT_ONCE = 2**22


@dataclass(frozen=True)
class _Element:
    """It begins at `first`, and its content runs from `start` to `end`."""

    kind: int
    first: int
    start: int
    end: int

    def read(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return file.read(min(self.end - self.start, _LARGEST_HEADER))

    def parts(self, file: BinaryIO) -> dict[int, bytes]:
        found = {each.kind: each.read(file) for each in _elements(file, self.start, self.end)}
        return {kind: content for kind, content in found.items() if kind != _CHECKSUM}


def lacks_duration(path: FilePath) -> bool:
    with Path(path).open("rb") as file:
        info = _header(file).get(_INFO) if file.read(len(MARK)) == MARK else None
        return info is not None and not any(info.parts(file).get(_DURATION, b""))


def matroska_pixel_aspect(file: BinaryIO) -> float:
    """Return a pixel's width over its height, or 0 if the file does not say."""
    track = _video_track(file, _header(file))
    parts = _elements(file, track.start, track.end) if track else ()
    sizes = next((each.parts(file) for each in parts if each.kind == _VIDEO), {})
    width, height = (int.from_bytes(sizes.get(kind, b"")[:8]) for kind in _PIXELS)
    wide, high = (int.from_bytes(sizes.get(kind, b"")[:8]) for kind in _DISPLAY)
    return (
        (wide or width) * height / ((high or height) * width) if width and height and (wide or high) else 0.0
    )


def copy_with_duration(path: FilePath, copy: FilePath) -> None:
    """Write the same pictures and sound, under a header that states their length and their usual rate."""
    with Path(path).open("rb") as file:
        header = _header(file)
        track = _video_track(file, header)
        if track is None or _CLUSTER not in header or _INFO not in header:
            raise MienError("the file holds no pictures")
        info = header[_INFO].parts(file)
        video = track.parts(file)
        times, end = _picture_times(file, header[_CLUSTER].first, int.from_bytes(video.get(_NUMBER, b"")))
        if len(times) < 2:
            raise MienError("the file holds no moving pictures")
        tick = int.from_bytes(info.get(_TICK, b"")[:4]) or _USUAL_TICK
        info[_DURATION] = struct.pack(">d", times[-1] + np.median(np.diff(times)))
        video[_FRAME_TIME] = round(1e9 / max(_showing_rate(np.array(times, float) * tick / 1e9), 1)).to_bytes(
            8
        )
        entries = list(_elements(file, header[_TRACKS].start, header[_TRACKS].end))
        tracks = b"".join(
            _element(_TRACK, _joined(video) if each == track else each.read(file))
            for each in entries
            if each.kind == _TRACK
        )
        with replacing(copy) as scratch, scratch.open("wb") as out:
            out.write(_element(int.from_bytes(MARK), header[int.from_bytes(MARK)].read(file)))
            out.write(_SEGMENT.to_bytes(4) + _UNKNOWN_SIZE)
            out.write(_element(_INFO, _joined(info)) + _element(_TRACKS, tracks))
            for start in range(file.seek(header[_CLUSTER].first), end, _BYTES_AT_ONCE):
                out.write(file.read(min(end - start, _BYTES_AT_ONCE)))


def _showing_rate(seconds: Array) -> float:
    """Return the frames' own rate; or if they are uneven twice their usual one, lest Blender skip some."""
    even = np.linspace(seconds[0], seconds[-1], len(seconds))
    if np.abs(seconds - even).max() <= _ROUNDING:
        rate = float((len(seconds) - 1) / np.ptp(seconds))
        return round(rate) if abs(rate - round(rate)) * np.ptp(seconds) < 0.1 and rate > 1 else rate
    return min(max(2 * round(1 / np.median(np.diff(seconds))), 1), _FASTEST)


def _header(file: BinaryIO) -> dict[int, _Element]:
    """Return what stands before the pictures, and their first cluster."""
    found: dict[int, _Element] = {}
    for each in _elements(file, 0, file.seek(0, 2), entered=(_SEGMENT, _CLUSTER)):
        found.setdefault(each.kind, each)
        if each.kind == _CLUSTER:
            break
    return found


def _video_track(file: BinaryIO, header: dict[int, _Element]) -> _Element | None:
    tracks = _elements(file, header[_TRACKS].start, header[_TRACKS].end) if _TRACKS in header else ()
    return next((each for each in tracks if each.kind == _TRACK and _VIDEO in each.parts(file)), None)


def _picture_times(file: BinaryIO, start: int, track: int) -> tuple[list[int], int]:
    """Return the ticks of the track's frames, in order; and where the last whole block ends."""
    times = set()
    cluster = 0
    end = start
    for each in _elements(file, start, file.seek(0, 2), entered=(_CLUSTER, _GROUP)):
        if each.kind == _TIME:
            cluster = int.from_bytes(each.read(file)[:6])
        elif each.kind in _BLOCKS:
            file.seek(each.start)
            if _number(file)[0] == track:
                times.add(cluster + int.from_bytes(file.read(2), signed=True))
        end = end if each.kind in (_CLUSTER, _GROUP) else each.end
    return sorted(times), end


def _elements(file: BinaryIO, at: int, end: int, entered: tuple[int, ...] = ()) -> Iterator[_Element]:
    """Yield each whole element. Those `entered` need not state a size, and their parts follow."""
    while at < end:
        file.seek(at)
        kind, length = _number(file)
        size, size_length = _number(file)
        start = at + length + size_length
        element = _Element(kind | 1 << 7 * length, at, start, start + size)
        if not (length and size_length) or (element.end > end and element.kind not in entered):
            return
        yield element
        at = start if element.kind in entered else element.end


def _number(file: BinaryIO) -> tuple[int, int]:
    """Return the next number and its length, which its first set bit gives; or zeros, if there is none."""
    first = file.read(1)
    if not any(first):
        return 0, 0
    length = 9 - first[0].bit_length()
    return int.from_bytes(first + file.read(length - 1)) & (2 ** (7 * length) - 1), length


def _element(kind: int, content: bytes) -> bytes:
    return kind.to_bytes((kind.bit_length() + 7) // 8) + b"\x01" + len(content).to_bytes(7) + content


def _joined(parts: dict[int, bytes]) -> bytes:
    return b"".join(_element(*part) for part in parts.items())
