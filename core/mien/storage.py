"""Writing without risk to what is there, and reading arrays from files that nobody vouches for."""

import io
import json
import math
import os
import secrets
import stat
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .errors import MienError, about

FilePath = str | os.PathLike[str]
Arrays = dict[str, NDArray[Any]]

MAX_ARCHIVE_BYTES = 2**31
_MOST_PACKING = 1032  # the ratio that deflate cannot exceed
_HEADER = "header"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),  # from the zip
    *(ValueError, TypeError, SyntaxError, TokenError, OverflowError),  # from an array's header
)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path beside `path`, with its ending, that takes its place if the block succeeds."""
    target = Path(path)
    scratch = target.parent / f".{secrets.token_hex(6)}{target.suffix}"
    with about(path):
        # Renaming would pass over the protection. Its mode counts even for a user who may ignore it.
        if target.is_file() and not (target.stat().st_mode & stat.S_IWUSR and os.access(target, os.W_OK)):
            raise MienError("the file is write-protected, so it was left as it is")
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def read_arrays(source: FilePath | IO[bytes], what: str, limit: int = MAX_ARCHIVE_BYTES) -> Arrays:
    """Read an `.npz` archive's arrays, with no pickle, and no allocation that its bytes do not back."""
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return read_arrays(file, what, limit)
    try:
        with zipfile.ZipFile(source) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if sum(member.file_size for member in members) > limit:
                raise MienError(f"the {what} unpacks to more than the limit of {limit // 2**20} MB")
            if sum(member.file_size for member in members) > _MOST_PACKING * source.seek(0, os.SEEK_END):
                raise ValueError("more than the bytes could hold")
            if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
                raise MienError(f"the {what} is packed in a way that Mien does not read: save it with NumPy")
            return {member.filename[:-4]: _read_array(archive, member, what) for member in members}
    except MemoryError as error:
        raise MienError(f"there is not enough memory for this {what}") from error
    except _DAMAGE as error:
        raise MienError(f"this is not a {what}, or it is damaged") from error


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo, what: str) -> NDArray[Any]:
    with archive.open(member) as file:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(file)
        if dtype.kind not in "biufUS":
            raise MienError(
                f"this is not a {what}: {member.filename[:-4]} is not an array of plain numbers or text"
            )
        if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError("not of the stated size")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def pack(what: str, version: int, header: Mapping[str, Any], arrays: Arrays, compress: bool = True) -> bytes:
    """Return an `.npz` archive of `arrays`, with a JSON header that gives its kind and format version.

    The same content always gives the same bytes.
    """
    text = json.dumps({**header, "format": what, "version": version}).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in {_HEADER: np.frombuffer(text, np.uint8), **arrays}.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            member.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
            with archive.open(member, "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()


def unpack(
    source: FilePath | IO[bytes], what: str, newest: int, limit: int = MAX_ARCHIVE_BYTES
) -> tuple[dict[str, Any], Arrays]:
    """Return the header and arrays that `pack` stored, in any format version up to `newest`."""
    arrays = read_arrays(source, what, limit)
    try:
        header = json.loads(arrays.pop(_HEADER).tobytes())
        kind = header["format"]
        version = int(header["version"])
    except (KeyError, *_DAMAGE) as error:
        raise MienError(f"this is not a {what}, or it is damaged") from error
    if kind != what:
        raise MienError(f"this is not a {what}")
    check_version(what, version, newest)
    return header, arrays


def check_version(what: str, version: int, newest: int) -> None:
    if version > newest:
        raise MienError(
            f"this {what} has format version {version}, and needs a newer Mien (this reads {newest})"
        )
