"""Reading C3D, the binary format of optical capture (c3d.org)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress, product
from typing import BinaryIO

import numpy as np

from ...arrays import Array
from ...errors import MienError
from ...take import MarkerTake
from .. import limits
from ..assemble import marker_take
from ..overrides import Overrides, is_rate
from .c3d_parameters import BLOCK, LARGEST_WORD, SIGNATURE, Header, Parameters, Processor, read_front

_WRAP = LARGEST_WORD + 1
# The parameters that list what a biomechanical model computed and stored as if it were a point.
_NOT_MARKERS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")
_BYTES_AT_ONCE = 2**18


@dataclass(frozen=True)
class FrameFormat:
    """A frame is four values a point (x, y, z and a residual), and then the analog values."""

    points: int
    analog_values: int
    start: int
    scale: float

    @property
    def floats(self) -> bool:
        return self.scale < 0

    @property
    def frame_bytes(self) -> int:
        return (4 * self.points + self.analog_values) * (4 if self.floats else 2)

    def fills(self, size: int, frames: int) -> bool:
        """Return whether that many frames end in the last block of a file of `size` bytes."""
        return 0 <= size - self.start - frames * self.frame_bytes <= BLOCK


def find_layout(header: Header, parameters: Parameters, size: int, notes: list[str]) -> FrameFormat:
    """Return the first layout that the header and parameters allow, and that explains the file's size."""
    points = _counts(parameters.number("POINT:USED"), header.points)
    blocks = [n for n in _counts(header.data_block, parameters.number("POINT:DATA_START")) if n > 1]
    scales = [s for s in (header.scale, parameters.number("POINT:SCALE")) if s and math.isfinite(s)]
    if not points:
        raise MienError("the C3D file holds no markers")
    if not blocks or not scales:
        raise MienError("the C3D file is damaged: it does not say where or how its points are stored")
    analog = _analog_values(header, parameters)
    starts = [(block - 1) * BLOCK for block in blocks]
    layouts = [FrameFormat(*choices) for choices in product(points, analog, starts, scales)]
    lengths = _stated_lengths(header, parameters)
    layout = next((one for one in layouts if any(one.fills(size, n) for n in lengths)), layouts[0])
    if len(points) > 1:
        notes.append(_choice("number of points", points, layout.points))
    if layout.analog_values != header.analog_values:
        notes.append(_choice("number of analog values", analog, layout.analog_values))
    if len(blocks) > 1:
        notes.append(_choice("first block of data", blocks, layout.start // BLOCK + 1))
    if max(scales) > 0 and not math.isclose(scales[0], scales[-1], rel_tol=1e-4):
        notes.append(_choice("scale", scales, layout.scale))
    return layout


def count_frames(
    header: Header, parameters: Parameters, layout: FrameFormat, size: int, notes: list[str]
) -> int | None:
    """Return the number of frames, or None where the file cannot say it and they run to its end."""
    room = max(size - layout.start, 0) // layout.frame_bytes
    stated = _stated_lengths(header, parameters)
    frames = next((n for n in stated if layout.fills(size, n)), None)
    if frames is None:
        if not stated or (stated[0] <= min(room, LARGEST_WORD) and _overflowed(header, layout, size)):
            notes.append("The file does not state its length, so all the frames that it holds were read.")
            return None
        if stated[0] > room:
            notes.append(f"The file is cut off: it holds {room:,} whole frames of {stated[0]:,}.")
            return room
        frames = stated[0]
    if len(stated) > 1 and max(*stated, header.last_frame) < LARGEST_WORD:
        notes.append(_choice("number of frames", stated, frames))
    return frames


def first_frame(header: Header, parameters: Parameters) -> int:
    """Return the header's first frame, unless that is too large for its 16 bits."""
    start = _trial_field(parameters, "START")
    return int(start) if start > LARGEST_WORD else header.first_frame


def _stated_lengths(header: Header, parameters: Parameters) -> list[int]:
    """Return the numbers of frames that the file states, most trusted first.

    The fields that hold more than 16 bits lead once the header's has run out.
    """
    end = _trial_field(parameters, "END")
    trial = end - _trial_field(parameters, "START") + 1 if end > LARGEST_WORD else math.nan
    counted = parameters.number("POINT:FRAMES")
    long = [n for n in (parameters.number("POINT:LONG_FRAMES"), counted) if n > LARGEST_WORD]
    return _counts(*long, trial, header.last_frame - header.first_frame + 1, counted)


def _overflowed(header: Header, layout: FrameFormat, size: int) -> bool:
    """Return whether the header's last frame stuck at its largest value, or wrapped round."""
    frames = header.last_frame - header.first_frame + 1
    wraps = ((size - layout.start) // layout.frame_bytes - frames) // _WRAP
    stuck = header.last_frame in (LARGEST_WORD, LARGEST_WORD // 2)
    return stuck or (wraps > 0 and layout.fills(size, frames + wraps * _WRAP))


def _trial_field(parameters: Parameters, which: str) -> float:
    """Return a frame number stored as two 16-bit words, the low one first."""
    words = parameters.numbers(f"TRIAL:ACTUAL_{which}_FIELD")[:2]
    number = sum(word * _WRAP**place for place, word in enumerate(words))
    return number if words and math.isfinite(number) else math.nan


def _analog_values(header: Header, parameters: Parameters) -> list[int]:
    """Return how many analog values a frame may hold: by the header, and by the channels and their rate."""
    samples = parameters.number("ANALOG:RATE") / (parameters.number("POINT:RATE") or math.nan)
    by_rates = _counts(parameters.number("ANALOG:USED") * (samples if samples > 0 else 1)) or [0]
    return list(dict.fromkeys([header.analog_values, *by_rates]))


def _counts(*values: float) -> list[int]:
    """Return the counts that are above zero, each once."""
    return list(dict.fromkeys(round(value) for value in values if 0.5 < value < math.inf))


def _choice(what: str, stated: Iterable[float], chosen: float) -> str:
    both = " and ".join(f"{value:g}" for value in stated)
    return f"The header and the parameters disagree on the {what} ({both}); {chosen:g} was used."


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
        names = list(compress(names, is_marker))
        points = points.compress(is_marker, axis=1)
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
    """Return all the whole frames, without the zeros that pad the last block."""
    file.seek(max(size - BLOCK, layout.start))
    last = file.read()
    data_bytes = max(size - layout.start, 0)
    used = data_bytes - (len(last) - len(last.rstrip(b"\0")))
    return min(math.ceil(used / layout.frame_bytes), data_bytes // layout.frame_bytes)


def _read_points(file: BinaryIO, layout: FrameFormat, processor: Processor, frames: int) -> Array:
    """Read (frames, points, 3) in the file's unit, with NaN for x where the residual says it is unseen."""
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
