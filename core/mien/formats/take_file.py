"""Reading a take from a file and writing one, by way of the formats in `registry`."""

from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import MienError, about
from ..names import is_anonymous
from ..storage import FilePath, replacing
from ..take import AudioTake, MarkerTake, Take, WeightTake
from ..text import SAMPLE_BYTES, encoding_notes, find_encoding
from . import limits, plain_csv, registry
from .output import Output
from .overrides import Overrides, RateNeeded, ShapeAnimation
from .table.sheet import open_sheet
from .weights.sides import swap_sides

_OPENING = 2**13  # characters, by which a document is recognised
_VIDEOS = (b"\x1a\x45\xdf\xa3", b"\0\0\1\xba")  # Matroska and MPEG
_OTHER_FILES = {
    (b"PK\3\4",): "an archive, such as a rig, a model or a workbook; save a workbook as CSV",
    (b"ID3", b"\xff\xfb", b"OggS", b"fLaC", b"FORM\0"): "sound in another format than WAV; save it as WAV",
    (b"\x89PNG", b"\xff\xd8\xff"): "a picture",
    (b"BLENDER",): "a Blender file",
    (b"version https://git-lfs",): "a Git LFS pointer; fetch the file that it stands for",
}


def read_take(
    path: FilePath, *, rate: float | None = None, unit: str | None = None, sides: str | None = None
) -> Take:
    """Read a file of any format that Mien knows, with a note for each choice made in reading it.

    `rate` (frames a second) and `unit` ("mm", "cm", "m") count above the file's own, and do not apply to
    sound. `sides` is "keep" or "swap", for the left and right of the mouth and jaw in a file of weights.
    Raises `RateNeeded` where neither the file nor the caller has a rate.
    """
    overrides = Overrides(rate, unit, sides)
    # Any bits may turn up as numbers; what is not finite is treated as missing, or refused.
    with about(path), Path(path).open("rb") as file, np.errstate(all="ignore"):
        try:
            take = _read(file, Path(path).stat().st_size, overrides)
            return swap_sides(take) if sides == "swap" and isinstance(take, WeightTake) else take
        except (RateNeeded, ShapeAnimation) as error:
            raise type(error)(f"{path}: {error}") from None
        except MemoryError:
            raise MienError("there is not enough memory to read this take") from None


def write_take(take: Take, path: FilePath) -> None:
    """Write the take in the format of the path's ending, in its own axes and in millimetres.

    The angles of the head and eyes follow the weights, where the take has any.
    """
    ending = Path(path).suffix.lower()
    writers = {own: write for (kind, own), write in registry.WRITERS.items() if kind == take.kind}
    with replacing(path) as scratch:
        if ending not in writers:
            raise MienError(f"a take of {take.kind} can only be written as {' or '.join(writers)}")
        if not take.frames or not (isinstance(take, AudioTake) or take.names):
            raise MienError("the take is empty")
        with scratch.open("wb") as file:
            writers[ending](_nameless_if_unlabelled(take), Output(file, Path(path).name))


def _read(file: BinaryIO, size: int, overrides: Overrides) -> Take:
    limits.check(size, limits.MAX_FILE_BYTES, "bytes")
    start = file.read(SAMPLE_BYTES)
    file.seek(0)
    _refuse_other_files(start)
    for recognise_binary, read_binary in registry.BINARIES:
        if recognise_binary(start):
            return read_binary(file, size, overrides)
    encoding = find_encoding(start)
    opening = start.decode(encoding, "replace")[:_OPENING]
    for recognise_document, read_document in registry.DOCUMENTS:
        if recognise_document(opening):
            limits.check(size, limits.MAX_DOCUMENT_BYTES, "bytes")
            return read_document(file.read().decode(encoding, "replace"), overrides).noting(
                *encoding_notes(encoding)
            )
    with open_sheet(file, size, encoding) as sheet:
        read = next((read for recognise, read in registry.TABLES if recognise(sheet)), plain_csv.read_plain)
        return read(sheet, overrides)


def _refuse_other_files(start: bytes) -> None:
    if not start:
        raise MienError("the file is empty")
    if start.startswith(b"glTF"):
        raise ShapeAnimation
    for signatures, what in _OTHER_FILES.items():
        if start.startswith(signatures):
            raise MienError(f"this is not a take but {what}")
    if start[4:8] in (b"ftyp", b"moov") or start[8:12] == b"AVI " or start.startswith(_VIDEOS):
        raise MienError(
            "this is not a take but a video, or its sound; `mien-blender track` makes a take of one"
        )


def _nameless_if_unlabelled(take: Take) -> Take:
    """Take the names off unlabelled markers: only names can tell a file that a column is no one marker."""
    if not isinstance(take, MarkerTake) or take.labelled or all(map(is_anonymous, take.names)):
        return take
    return replace(take, names=tuple(f"*{index + 1}" for index in range(len(take.names))))
