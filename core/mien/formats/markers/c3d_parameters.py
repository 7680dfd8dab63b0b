"""The front of a C3D file: its header, its parameters, and the three ways in which it may store numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import count, takewhile
from typing import BinaryIO

import numpy as np

from ...arrays import Array, Indices
from ...errors import MienError
from ...text import NARROW, find_encoding, is_utf_8

BLOCK = 512
SIGNATURE = 0x50
LARGEST_WORD = 0xFFFF
TEXT, BYTE, WORD, FLOAT = -1, 1, 2, 4  # a parameter's type, which is also its size

_MOST_PARAMETER_BYTES = 2**22


class Processor(IntEnum):
    INTEL = 84
    DEC = 85
    MIPS = 86

    def words(self, data: bytes, kind: str = "u") -> Indices:
        """Read 16-bit integers: unsigned, or signed for the kind "i"."""
        return np.frombuffer(data, f"{'>' if self is Processor.MIPS else '<'}{kind}2")

    def floats(self, data: bytes) -> Array:
        if self is not Processor.DEC:
            return np.frombuffer(data, ">f4" if self is Processor.MIPS else "<f4")
        # A DEC float is an IEEE float with its halves swapped and an exponent that is larger by two.
        swapped = np.frombuffer(data, "<u4")
        return ((swapped << 16) | (swapped >> 16)).view(np.float32) / 4


@dataclass(frozen=True)
class Header:
    points: int
    analog_values: int  # in a frame, of all channels together
    first_frame: int
    last_frame: int
    scale: float  # of integer points; negative where the points are floats
    data_block: int
    rate: float


@dataclass(frozen=True)
class _Parameter:
    type: int
    dimensions: bytes
    data: bytes


@dataclass(frozen=True)
class Parameters:
    """By `GROUP:NAME`. One that is absent, or of the wrong type, reads as empty."""

    processor: Processor
    entries: dict[str, _Parameter]

    def numbers(self, key: str) -> list[float]:
        """Return a parameter's numbers.

        Integers are read as unsigned, since all that Mien needs are counts.
        """
        entry = self.entries.get(key)
        if entry is None or entry.type == TEXT:
            return []
        if entry.type == BYTE:
            return list(entry.data)
        return (self.processor.floats if entry.type == FLOAT else self.processor.words)(entry.data).tolist()

    def number(self, key: str) -> float:
        """Return a parameter's first number, or NaN."""
        return next(filter(math.isfinite, self.numbers(key)[:1]), math.nan)

    def strings(self, key: str) -> list[str]:
        """Return a parameter's strings, with those of KEY2, KEY3 and so on, which carry on past 255."""
        keys = takewhile(self.entries.__contains__, (key if n == 1 else f"{key}{n}" for n in count(1)))
        return [text for key in keys for text in _strings(self.entries[key])]


def read_front(file: BinaryIO) -> tuple[Header, Parameters]:
    block = file.read(BLOCK)
    file.seek((block[0] - 1) * BLOCK)
    section = file.read(_MOST_PARAMETER_BYTES)
    if len(block) < BLOCK or len(section) < 4:
        raise MienError("the C3D file is cut off before its parameters")
    processor = _processor(section[3], block)
    words = processor.words(block[:24]).tolist()
    floats = processor.floats(block[:24]).tolist()
    header = Header(words[1], words[2], words[3], words[4], floats[3], words[8], floats[5])
    # Writers miscount the parameter blocks, so the section is taken to run up to the data.
    if header.data_block > block[0]:
        section = section[: max(header.data_block - block[0], section[2]) * BLOCK]
    records = list(_records(section, processor))
    groups = {-group: name for group, name, _ in records if group < 0}
    found = (
        (f"{groups[group]}:{name}", _parameter(section, at)) for group, name, at in records if group in groups
    )
    return header, Parameters(processor, {key: entry for key, entry in found if entry})


def _processor(code: int, header: bytes) -> Processor:
    """Return the processor that the file names or, failing that, one that gives a likely rate."""
    if code in tuple(Processor):
        return Processor(code)
    for processor in Processor:
        if 1 <= processor.floats(header[20:24])[0] <= 10_000:
            return processor
    raise MienError(f"the C3D file is damaged: it names no known byte order (processor type {code})")


def _records(section: bytes, processor: Processor) -> Iterator[tuple[int, str, int]]:
    """Yield each record's group number (negative for a group itself), its name and its content's start."""
    at = 4
    while at + 2 <= len(section):
        length, group = np.frombuffer(section, np.int8, 2, at).tolist()
        link = at + 2 + abs(length)  # a negative length only says that the record is locked
        name = section[at + 2 : link].partition(b"\0")[0].decode("latin-1").strip()
        if not length or link + 2 > len(section) or not name.isprintable():
            return
        yield group, name.upper(), link + 2
        step = int(processor.words(section[link : link + 2])[0])
        if not step:
            return
        at = link + step


def _parameter(section: bytes, at: int) -> _Parameter | None:
    if at + 2 > len(section):
        return None
    kind = int.from_bytes(section[at : at + 1], signed=True)
    rank = section[at + 1]
    start = at + 2 + rank
    dimensions = section[at + 2 : start]
    size = abs(kind) * math.prod(dimensions)
    if kind not in (TEXT, BYTE, WORD, FLOAT) or size > LARGEST_WORD or start + size > len(section):
        return None
    return _Parameter(kind, dimensions, section[start : start + size])


def _strings(entry: _Parameter) -> list[str]:
    if entry.type != TEXT or not entry.data:
        return []
    width = entry.dimensions[0] if entry.dimensions else 1
    texts = [entry.data[at : at + width].partition(b"\0")[0] for at in range(0, len(entry.data), width)]
    # Names in one file may come from several programs, and one name is too little to guess from.
    legacy = [text for text in texts if not is_utf_8(text)]
    encoding = find_encoding(b" ".join(legacy), NARROW)
    return [text.decode(encoding if text in legacy else "utf-8", "replace").strip() for text in texts]
