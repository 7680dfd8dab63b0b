"""Just enough of FlatBuffers to read a network. Every offset is checked, since nobody vouches for them."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import MienError

_MOST_TABLES = 4096  # in one list: the largest network has 727 tensors


@dataclass(frozen=True)
class FlatTable:
    """The table that starts `at` this byte. Its fields go by their place in the schema."""

    data: bytes
    at: int

    @classmethod
    def root(cls, data: bytes) -> "FlatTable":
        return cls(data, _unpack(data, "I", 0))

    def number(self, field: int, code: str = "i", default: int = 0) -> int:
        """Return an integer, of the `struct` module's type `code`."""
        at = self._find(field)
        return default if at is None else _unpack(self.data, code, at)

    def table(self, field: int) -> "FlatTable | None":
        at = self._find(field)
        return None if at is None else FlatTable(self.data, self._follow(at))

    def array(self, field: int, dtype: str) -> NDArray[Any]:
        """Return a view of a list of numbers, which is empty where the field is absent."""
        start, count = self._list(field, np.dtype(dtype).itemsize)
        return np.frombuffer(self.data, dtype, count, start)

    def tables(self, field: int) -> list["FlatTable"]:
        start, count = self._list(field, 4)
        if count > _MOST_TABLES:
            raise MienError(f"it has a list of {count:,} parts, and the limit is {_MOST_TABLES:,}")
        return [FlatTable(self.data, self._follow(start + 4 * index)) for index in range(count)]

    def _find(self, field: int) -> int | None:
        directory = self.at - _unpack(self.data, "i", self.at)
        entry = 4 + 2 * field
        if entry >= _unpack(self.data, "H", directory):
            return None
        offset = _unpack(self.data, "H", directory + entry)
        return self.at + offset if offset else None

    def _follow(self, at: int) -> int:
        return at + _unpack(self.data, "I", at)

    def _list(self, field: int, item_bytes: int) -> tuple[int, int]:
        at = self._find(field)
        if at is None:
            return 0, 0
        start = self._follow(at) + 4
        count = _unpack(self.data, "I", start - 4)
        if start + count * item_bytes > len(self.data):
            raise MienError("a list runs past the end")
        return start, count


def _unpack(data: bytes, code: str, at: int) -> int:
    if not 0 <= at <= len(data) - struct.calcsize(f"<{code}"):
        raise MienError("an offset points outside it")
    return int(struct.unpack_from(f"<{code}", data, at)[0])
