"""Reading C3D, the binary format of optical capture (c3d.org)."""

import math
from itertools import compress
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..take import MarkerTake
from . import limits
from .assemble import marker_take
from .c3d_layout import FrameFormat, count_frames, find_layout, first_frame
from .c3d_parameters import BLOCK, LARGEST_WORD, SIGNATURE, Header, Parameters, Processor, read_front
from .overrides import Overrides, is_rate

# The parameters that list what a biomechanical model computed and stored as if it were a point.
_NOT_MARKERS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")
_BYTES_AT_ONCE = 2**18


def is_c3d(start: bytes) -> bool:
    return len(start) > 1 and start[0] > 0 and start[1] == SIGNATURE and b"\0" in start[:BLOCK]


def read_c3d(file: BinaryIO, size: int, overrides: Overrides) -> MarkerTake:
    notes: list[str] = []
    header, parameters = read_front(file)
    layout = find_layout(header, parameters, size, notes)
    limits.check(layout.points, limits.MAX_MARKERS, "markers")
    frames = count_frames(header, parameters, layout, size, notes)
    if frames is None:
        frames = _frames_to_the_end(file, layout, size)
    limits.check_table(frames, 3 * layout.points, stored=size)
    rate = overrides.rate_or(_rate(header, parameters, notes), notes)
    names = (parameters.strings("POINT:LABELS") + [""] * layout.points)[: layout.points]
    points = _read_points(file, layout, parameters.processor, frames)

    computed = {name for kind in _NOT_MARKERS for name in parameters.strings(f"POINT:{kind}") if name}
    is_marker = [name not in computed for name in names]
    if not all(is_marker):
        notes.append(
            f"Angles, forces and other computed values were left out ({is_marker.count(False)} in all)."
        )
        names, points = list(compress(names, is_marker)), points.compress(is_marker, axis=1)
    unit = next(iter(parameters.strings("POINT:UNITS")), "")
    first = first_frame(header, parameters)
    return marker_take(names, points, overrides, notes, rate=rate, unit=unit, first_frame=first)


def _rate(header: Header, parameters: Parameters, notes: list[str]) -> float:
    rate = parameters.number("POINT:RATE")
    if not is_rate(rate):
        rate = header.rate
        if is_rate(rate):
            notes.append(f"The file has no POINT:RATE, so its header's {rate:g} Hz was used.")
    elif is_rate(header.rate) and not math.isclose(rate, header.rate, rel_tol=1e-4):
        notes.append(f"The header says {header.rate:g} Hz and POINT:RATE {rate:g} Hz; the latter was used.")
    return float(f"{rate:.7g}")  # 59.94, not the 59.939998 of a 32-bit float


def _frames_to_the_end(file: BinaryIO, layout: FrameFormat, size: int) -> int:
    """All the whole frames, without the zeros that pad the last block."""
    file.seek(max(size - BLOCK, layout.start))
    last = file.read()
    data_bytes = max(size - layout.start, 0)
    used = data_bytes - (len(last) - len(last.rstrip(b"\0")))
    return min(math.ceil(used / layout.frame_bytes), data_bytes // layout.frame_bytes)


def _read_points(file: BinaryIO, layout: FrameFormat, processor: Processor, frames: int) -> Array:
    """(frames, points, 3) in the file's unit, with NaN for x where the residual says that it is unseen."""
    points = np.empty((frames, layout.points, 3))
    step = _BYTES_AT_ONCE // layout.frame_bytes + 1
    file.seek(layout.start)
    for start in range(0, frames, step):
        piece = points[start : start + step]
        data = file.read(len(piece) * layout.frame_bytes)
        values = processor.floats(data) if layout.floats else processor.words(data, "i") * layout.scale
        values = values.reshape(len(piece), -1)[:, : 4 * layout.points].reshape(len(piece), -1, 4)
        residuals = values[..., 3].copy()
        unseen = residuals < 0
        if layout.floats:
            unseen |= residuals == LARGEST_WORD  # -1, from writers that took the word as unsigned
        for axis in range(3):  # NumPy copies long strided runs much faster than runs of three
            piece[..., axis] = values[..., axis]
        piece[..., 0][unseen] = np.nan
    return points
