"""A recording on disk, a frame at a time, so that whatever was written before a crash can be read.

After the mark and the version come records: a letter, a length, a checksum and the content. `F` is a frame.
`H` is JSON that adds to the header: the protocol, the rest, the names from here on, the counts so far.
"""

import json
import os
import struct
import threading
import zlib
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..arrays import Array
from ..errors import MienError, about
from ..names import PARTS
from ..storage import FilePath, check_version
from . import limits
from .frame import Frame

VERSION = 1

_WHAT = "recording's journal"
_MARK = b"Mien journal\n"
_VERSION = struct.Struct("<H")
_RECORD = struct.Struct("<cII")
_TIMES = struct.Struct("<dd")
_TURNS = 4 * len(PARTS)
_LONGEST_RECORD = 2**18
_MOST_RECORDS = 2 * limits.MAX_FRAMES


class JournalWriter:
    def __init__(self, path: FilePath, header: dict[str, Any]) -> None:
        self.path = Path(path)
        self.frames = 0
        self._names: tuple[str, ...] = ()
        self._syncing = threading.Thread()
        with about(path):
            self._file = self.path.open("xb")
            try:
                self._file.write(_MARK + _VERSION.pack(VERSION))
                self.note(header)
            except OSError:
                self.close()
                self.path.unlink()
                raise

    def note(self, entries: dict[str, Any]) -> None:
        self._write(b"H", json.dumps(entries).encode())

    def add(self, frame: Frame) -> None:
        if frame.names != self._names:
            self._names = frame.names
            self.note({"names": frame.names})
        numbers = [number for turn in frame.turns for number in turn] + list(frame.values)
        self._write(b"F", _TIMES.pack(frame.arrival, frame.clock) + np.array(numbers, "<f4").tobytes())
        self.frames += 1

    def sync(self) -> None:
        """Start forcing the journal to disk, against a power cut.

        That may take long, and packets do not wait.
        """
        if not self._syncing.is_alive():
            self._syncing = threading.Thread(target=self._force)
            self._syncing.start()

    def close(self) -> None:
        if self._syncing.is_alive():
            self._syncing.join()
        with suppress(OSError):  # a full disk has been reported already
            self._file.close()

    def _write(self, kind: bytes, content: bytes) -> None:
        self._file.write(_RECORD.pack(kind, len(content), zlib.crc32(content)) + content)
        self._file.flush()

    def _force(self) -> None:
        with suppress(OSError):
            os.fsync(self._file.fileno())


@dataclass(frozen=True)
class Journal:
    """`values` is (frames, names), NaN without a face, and `turns` (frames, parts, 4), as they arrived."""

    header: dict[str, Any]
    names: tuple[str, ...]
    arrivals: Array
    clocks: Array
    values: Array
    turns: Array


def read_journal(path: FilePath) -> Journal:
    """Read a journal up to the first record that is not whole."""
    header: dict[str, Any] = {}
    times = array("d")
    turns = bytearray()
    weights = bytearray()
    counts = array("i")
    with about(path), Path(path).open("rb") as file:
        try:
            for kind, content in _records(file):
                if kind == b"H":
                    header |= json.loads(content)
                    continue
                times.extend(_TIMES.unpack_from(content))
                turns += content[_TIMES.size :][: 4 * _TURNS]
                weights += (own := content[_TIMES.size + 4 * _TURNS :])
                counts.append(len(own) // 4)
            names = tuple(map(str, header.get("names", ())))
            if len(names) > limits.MAX_SHAPES:
                raise ValueError("too many names")
            sent = np.arange(len(names)) < np.array(counts)[:, None]
            values = np.zeros(sent.shape, np.float32)
            values[sent] = np.frombuffer(weights, "<f4")
            quaternions = np.frombuffer(turns, "<f4").reshape(len(counts), len(PARTS), 4)
            arrivals, clocks = np.array(times).reshape(-1, 2).T
            if not all(np.all(np.abs(each) < 1e12) for each in (values, quaternions, arrivals)):
                raise ValueError("not numbers")
            if len(arrivals) and np.ptp(arrivals) > 2 * limits.MAX_SECONDS:
                raise ValueError("too long")
        except (ValueError, TypeError, RecursionError, struct.error) as error:
            raise MienError(f"the {_WHAT} is damaged") from error
    values[~sent.any(1)] = np.nan
    return Journal(
        header, names, arrivals, np.where(np.abs(clocks) < 1e12, clocks, np.nan), values, quaternions
    )


def _records(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    if file.read(len(_MARK)) != _MARK:
        raise MienError(f"this is not a {_WHAT}")
    check_version(_WHAT, _VERSION.unpack(file.read(_VERSION.size))[0], VERSION)
    for _ in range(_MOST_RECORDS):
        if len(start := file.read(_RECORD.size)) < _RECORD.size:
            return
        kind, length, checksum = _RECORD.unpack(start)
        content = file.read(min(length, _LONGEST_RECORD))
        if kind not in (b"H", b"F") or len(content) != length or zlib.crc32(content) != checksum:
            return
        yield kind, content
