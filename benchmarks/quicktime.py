"""An uncompressed QuickTime movie, with what phones put in theirs: uneven times, a turn, late sound."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mien.arrays import Array
from mien.video.crop import Picture

_TICKS = 6000  # a second
_SOUND_RATE = 8000
_UPRIGHT = ((1, 0, 0, 1), (0, 1, -1, 0), (-1, 0, 0, -1), (0, -1, 1, 0))


def write_movie(
    path: Path,
    pictures: Sequence[Picture],
    rate: float = 25,
    *,
    lasting: Sequence[int] | None = None,
    quarter_turns: int = 0,
    sound: Array | None = None,
    sound_delay: float = 0.0,
) -> Path:
    """Write pictures, each `lasting` so many frames, for a player to turn clockwise by `quarter_turns`."""
    height, width = pictures[0].shape[:2]
    ticks = [round(frames * _TICKS / rate) for frames in lasting or [1] * len(pictures)]
    heard = b"" if sound is None else (32767 * sound).astype(">i2").tobytes()
    seen = b"".join(np.ascontiguousarray(picture).tobytes() for picture in pictures)
    video = struct.pack(">6xH16xHHII4xH32xHh", 1, width, height, 72 << 16, 72 << 16, 1, 24, -1)

    def movie(data_at: int) -> bytes:
        times = [(1, each) for each in ticks]
        samples = _samples(_box(b"raw ", video), times, 3 * width * height, data_at)
        tracks = _track(1, b"vide", _TICKS, sum(ticks), samples, _matrix(quarter_turns), (width, height))
        if count := len(heard) // 2:
            entry = _box(b"twos", struct.pack(">6xH8xHH4xI", 1, 1, 16, _SOUND_RATE << 16))
            samples = _samples(entry, [(count, 1)], 1, data_at + len(seen))
            tracks += _track(2, b"soun", _SOUND_RATE, count, samples, _matrix(0), (0, 0), sound_delay)
        header = struct.pack(">12xIIIH10x36s24xI", _TICKS, sum(ticks), 1 << 16, 256, _matrix(0), 3)
        return _box(b"ftyp", b"qt  \0\0\0\0qt  ") + _box(b"moov", _box(b"mvhd", header), tracks)

    path.write_bytes(movie(len(movie(0)) + 8) + _box(b"mdat", seen, heard))
    return path


def _box(kind: bytes, *content: bytes) -> bytes:
    return struct.pack(">I4s", 8 + sum(map(len, content)), kind) + b"".join(content)


def _table(kind: bytes, rows: Sequence[tuple[int, ...]]) -> bytes:
    return _box(kind, struct.pack(">4xI", len(rows)), np.array(rows, ">i4").tobytes())


def _matrix(quarter_turns: int) -> bytes:
    a, b, c, d = (each << 16 for each in _UPRIGHT[quarter_turns])
    return struct.pack(">9i", a, b, 0, c, d, 0, 0, 0, 1 << 30)


def _samples(entry: bytes, times: list[tuple[int, int]], size: int, at: int) -> bytes:
    count = sum(samples for samples, _ in times)
    return _box(
        b"stbl",
        _box(b"stsd", struct.pack(">4xI", 1), entry),
        _table(b"stts", times),
        _table(b"stsc", [(1, count, 1)]),
        _box(b"stsz", struct.pack(">4xII", size, count)),
        _table(b"stco", [(at,)]),
    )


def _track(
    number: int,
    kind: bytes,
    rate: int,
    length: int,
    samples: bytes,
    matrix: bytes,
    size: tuple[int, int],
    wait: float = 0.0,
) -> bytes:
    ticks = round(length / rate * _TICKS)
    edits = [(ticks, 0, 1 << 16)]
    if wait > 0:
        edits.insert(0, (round(wait * _TICKS), -1, 1 << 16))
    header = struct.pack(">I8xI4xI16x36sII", 3, number, ticks, matrix, size[0] << 16, size[1] << 16)
    media = (
        _box(b"mdhd", struct.pack(">12xII4x", rate, length)),
        _box(b"hdlr", struct.pack(">4x4s4s13x", b"mhlr", kind)),
        _box(b"minf", samples),
    )
    return _box(b"trak", _box(b"tkhd", header), _box(b"edts", _table(b"elst", edits)), _box(b"mdia", *media))
