"""The tree of records in an FBX file, binary or ASCII."""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import MienError
from .. import limits

BINARY_MARK = b"Kaydara FBX Binary"
_WIDE_FROM = 7500  # the version from which a record's counts have 64 bits
_SCALARS = {"Y": "<h", "B": "<B", "Z": "<b", "I": "<i", "F": "<f", "D": "<d", "L": "<q"}
_ARRAYS = {"f": "<f4", "d": "<f8", "i": "<i4", "l": "<i8", "b": "u1", "c": "u1"}
_DEEPEST = 32
# Large, and no part of the motion.
_UNWANTED = ("Geometry", "Video", "Texture", "Material", "Deformer", "Pose")
_TOKEN = re.compile(r';[^\r\n]*|"(?P<text>[^"]*)"|(?P<key>[\w|-]+) *:|(?P<brace>[{}])|(?P<word>[^\s,{}";]+)')


@dataclass
class Record:
    name: str
    values: list[Any] = field(default_factory=list)
    children: list["Record"] = field(default_factory=list)

    def every(self, name: str) -> Iterator["Record"]:
        return (child for child in self.children if child.name == name)

    def __getitem__(self, name: str) -> "Record":
        """Return the first child of that name, or an empty node."""
        return next(self.every(name), Record(name))

    def properties(self) -> dict[str, list[Any]]:
        """Return the values of each of an object's properties, without the words on their type."""
        found = {each.values[0]: each.values[3:] for each in self["Properties60"].children}
        return found | {each.values[0]: each.values[4:] for each in self["Properties70"].children}


def parse_binary(data: bytes) -> Record:
    reader = _Binary(data)
    return Record("", [], reader.records(len(data), 0))


def parse_ascii(text: str) -> Record:
    """Parse an ASCII file into its tree. An array's numbers stay in a child called `a`."""
    root = Record("")
    inside = [root]
    current = root
    for token in _TOKEN.finditer(text):
        if word := token["word"]:
            current.values.append(_number(word))
        elif token["text"] is not None:
            current.values.append(token["text"])
        elif token["key"]:
            inside[-1].children.append(current := Record(token["key"]))
        elif token["brace"] == "{":
            inside.append(current)
        elif token["brace"] and len(inside) > 1:
            inside.pop()
    if len(inside) > 1:
        raise MienError("the FBX file is cut off")
    return root


def _number(word: str) -> int | float | str:
    try:
        return int(word) if word.lstrip("-").isdigit() else float(word)
    except ValueError:
        return word


class _Binary:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = len(BINARY_MARK) + 5
        self._unpacked = 0
        self._counts = "<QQQB" if self._take("<I")[0] >= _WIDE_FROM else "<IIIB"

    def records(self, end: int, depth: int) -> list[Record]:
        records = []
        while self._at < end:
            stop, count, _, length = self._take(self._counts)
            if not stop:
                break
            if not self._at <= stop <= end or count > stop - self._at or depth > _DEEPEST:
                raise MienError("the FBX file is damaged or cut off")
            name = self._bytes(length).decode("utf-8", "replace")
            if name not in _UNWANTED:
                values = [self._value() for _ in range(count)]
                records.append(Record(name, values, self.records(stop, depth + 1)))
            self._at = stop
        return records

    def _value(self) -> Any:
        kind = self._bytes(1).decode("latin-1")
        if kind in _SCALARS:
            return self._take(_SCALARS[kind])[0]
        if kind == "C":
            return self._bytes(1).decode("latin-1")
        if kind in ("S", "R"):
            name, _, group = self._bytes(self._take("<I")[0]).decode("utf-8", "replace").partition("\0\1")
            return f"{group}::{name}" if group else name  # as an ASCII file has it
        count, packed, length = self._take("<III")
        self._unpacked += count
        limits.check(self._unpacked, limits.MAX_VALUES, "values")
        dtype = np.dtype(_ARRAYS[kind])
        data = self._bytes(length)
        if packed:
            data = zlib.decompressobj().decompress(data, count * dtype.itemsize + 1)
        return np.frombuffer(data, dtype, count)

    def _take(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._bytes(struct.calcsize(layout)))

    def _bytes(self, count: int) -> bytes:
        self._at += count
        if self._at > len(self._data):
            raise MienError("the FBX file is damaged or cut off")
        return self._data[self._at - count : self._at]
