"""Which reader a file needs, and which writer an ending asks for."""

from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..endings import WRITTEN_AS
from ..errors import MienError, about
from ..names import is_anonymous
from ..storage import FilePath, replacing
from ..take import AudioTake, MarkerTake, Take, WeightTake
from . import (
    bvh,
    face_cap,
    fbx,
    ifacialmocap,
    json_file,
    limits,
    live_link,
    motive,
    nexus,
    openface,
    openseeface,
    plain_csv,
    py_feat,
    qualisys,
    rhubarb,
    trc,
    wav,
)
from .c3d import read_c3d
from .c3d_parameters import BLOCK, is_c3d
from .c3d_writer import write_c3d
from .dialect import LEGACY_ENCODING, LEGACY_NOTE, find_encoding
from .fbx_tree import BINARY_MARK
from .overrides import Overrides, RateNeeded
from .sheet import open_sheet
from .sides import swap_sides

_START_BYTES = 2**13
# Text that is no table, and is parsed whole.
_DOCUMENTS = (
    (fbx.is_ascii_fbx, fbx.read_fbx),
    (ifacialmocap.is_ifacialmocap, ifacialmocap.read_ifacialmocap),
    (json_file.is_json, json_file.read_json),
)
_TEXT_FORMATS = (
    (bvh.is_bvh, bvh.read_bvh),
    (trc.is_trc, trc.read_trc),
    (motive.is_motive, motive.read_motive),
    (qualisys.is_qualisys, qualisys.read_qualisys),
    (nexus.is_nexus, nexus.read_nexus),
    (live_link.is_live_link, live_link.read_live_link),
    (openface.is_openface, openface.read_openface),
    (openseeface.is_openseeface, openseeface.read_openseeface),
    (py_feat.is_py_feat, py_feat.read_py_feat),
    (face_cap.is_face_cap, face_cap.read_face_cap),
    (rhubarb.is_rhubarb, rhubarb.read_rhubarb),
)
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
    """The take in a file of any format that Mien knows, with a note for each choice made in reading it.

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
        except RateNeeded as error:
            raise RateNeeded(f"{path}: {error}") from None
        except MemoryError:
            raise MienError("there is not enough memory to read this take") from None


def write_take(take: Take, path: FilePath) -> None:
    """Write the take in the format of the path's ending, in its own axes and in millimetres."""
    ending, endings = Path(path).suffix.lower(), WRITTEN_AS[take.kind]
    with replacing(path) as scratch:
        if ending not in endings:
            raise MienError(f"a take of {take.kind} can only be written as {' or '.join(endings)}")
        if not take.frames or not (isinstance(take, AudioTake) or take.names):
            raise MienError("the take is empty")
        if isinstance(take, AudioTake):
            with scratch.open("wb") as file:
                wav.write_wav(take, file)
        elif isinstance(take, WeightTake):
            with scratch.open("w", encoding="utf-8", errors="replace", newline="") as text:
                plain_csv.write_weights(take, text)
        else:
            _write_markers(take, scratch, Path(path).name)


def _read(file: BinaryIO, size: int, overrides: Overrides) -> Take:
    limits.check(size, limits.MAX_FILE_BYTES, "bytes")
    start = file.read(_START_BYTES)
    file.seek(0)
    if not start:
        raise MienError("the file is empty")
    for signatures, what in _OTHER_FILES.items():
        if start.startswith(signatures):
            raise MienError(f"this is not a take but {what}")
    if start[4:8] in (b"ftyp", b"moov") or start[8:12] == b"AVI " or start.startswith(_VIDEOS):
        raise MienError(
            "this is not a take but a video, or its sound; `mien-blender track` makes a take of one"
        )
    if is_c3d(start[:BLOCK]):
        return read_c3d(file, size, overrides)
    if wav.is_wav(start):
        return wav.read_wav(file, size)
    if start.startswith(BINARY_MARK):
        return fbx.read_fbx(_whole(file, size), overrides)
    opening = start.decode(find_encoding(start), "replace")
    for recognise_document, read_document in _DOCUMENTS:
        if recognise_document(opening):
            data = _whole(file, size)
            encoding = find_encoding(data[: 2**17])
            take = read_document(data.decode(encoding, "replace"), overrides)
            return take.noting(LEGACY_NOTE) if encoding == LEGACY_ENCODING else take
    with open_sheet(file, size) as sheet:
        read = next((read for recognise, read in _TEXT_FORMATS if recognise(sheet)), plain_csv.read_plain)
        return read(sheet, overrides)


def _whole(file: BinaryIO, size: int) -> bytes:
    limits.check(size, limits.MAX_DOCUMENT_BYTES, "bytes")
    return file.read()


def _write_markers(take: MarkerTake, scratch: Path, title: str) -> None:
    if not take.labelled and not all(map(is_anonymous, take.names)):  # only names can tell a file's reader
        take = replace(take, names=tuple(f"*{index + 1}" for index in range(len(take.names))))
    ending = scratch.suffix.lower()
    if ending == ".c3d":
        with scratch.open("wb") as file:
            write_c3d(take, file)
        return
    with scratch.open("w", encoding="utf-8", errors="replace", newline="") as text:
        if ending == ".trc":
            trc.write_trc(take, text, title)
        else:
            plain_csv.write_markers(take, text)
