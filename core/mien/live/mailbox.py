"""The newest of something, from one process to another. The writer never waits, however slow the reader."""

import mmap
import pickle
import struct
import zlib
from pathlib import Path
from typing import Any

_BYTES = 2**19
_HEADER = struct.Struct("<QII")  # a serial number, the length, a checksum


class Mailbox:
    """A file in a private folder, mapped by both. A notice that is read while being written is passed by."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            path.write_bytes(bytes(_BYTES))
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), _BYTES)
        self._serial = 0

    def post(self, notice: Any) -> None:
        content = pickle.dumps(notice, pickle.HIGHEST_PROTOCOL)
        self._serial += 1
        self._memory[_HEADER.size : _HEADER.size + len(content)] = content
        self._memory[: _HEADER.size] = _HEADER.pack(self._serial, len(content), zlib.crc32(content))

    def news(self) -> Any:
        """Return the notice, if it has changed since the last call; or else None."""
        serial, length, checksum = _HEADER.unpack_from(self._memory)
        if serial == self._serial or not length:
            return None
        content = self._memory[_HEADER.size : _HEADER.size + length]
        if zlib.crc32(content) != checksum:
            return None
        self._serial = serial
        return pickle.loads(content)

    def close(self) -> None:
        self._memory.close()
