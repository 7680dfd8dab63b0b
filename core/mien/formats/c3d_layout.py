"""Where a C3D file's frames are and how many, when its header, parameters and size each have a say."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from ..errors import MienError
from .c3d_parameters import BLOCK, LARGEST_WORD, Header, Parameters

_WRAP = LARGEST_WORD + 1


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
        """Whether that many frames end in the last block of a file of `size` bytes."""
        return 0 <= size - self.start - frames * self.frame_bytes <= BLOCK


def find_layout(header: Header, parameters: Parameters, size: int, notes: list[str]) -> FrameFormat:
    """Of the layouts that the header and the parameters allow, the first that explains the file's size."""
    points = _counts(parameters.number("POINT:USED"), header.points)
    blocks = [n for n in _counts(header.data_block, parameters.number("POINT:DATA_START")) if n > 1]
    scales = [s for s in (header.scale, parameters.number("POINT:SCALE")) if s and math.isfinite(s)]
    if not points:
        raise MienError("the C3D file holds no markers")
    if not blocks or not scales:
        raise MienError("the C3D file is damaged: it does not say where or how its points are stored")
    analog, starts = _analog_values(header, parameters), [(block - 1) * BLOCK for block in blocks]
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
    """The number of frames, or None where the file cannot say it and they run to its end."""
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
    """The header's, unless it is too large for the header's 16 bits."""
    start = _trial_field(parameters, "START")
    return int(start) if start > LARGEST_WORD else header.first_frame


def _stated_lengths(header: Header, parameters: Parameters) -> list[int]:
    """Most trusted first. The fields that hold more than 16 bits lead once the header's has run out."""
    end = _trial_field(parameters, "END")
    trial = end - _trial_field(parameters, "START") + 1 if end > LARGEST_WORD else math.nan
    counted = parameters.number("POINT:FRAMES")
    long = [n for n in (parameters.number("POINT:LONG_FRAMES"), counted) if n > LARGEST_WORD]
    return _counts(*long, trial, header.last_frame - header.first_frame + 1, counted)


def _overflowed(header: Header, layout: FrameFormat, size: int) -> bool:
    """Whether the header's last frame stuck at its largest value, or wrapped round."""
    frames = header.last_frame - header.first_frame + 1
    wraps = ((size - layout.start) // layout.frame_bytes - frames) // _WRAP
    stuck = header.last_frame in (LARGEST_WORD, LARGEST_WORD // 2)
    return stuck or (wraps > 0 and layout.fills(size, frames + wraps * _WRAP))


def _trial_field(parameters: Parameters, which: str) -> float:
    """A frame number stored as two 16-bit words, the low one first."""
    words = parameters.numbers(f"TRIAL:ACTUAL_{which}_FIELD")[:2]
    number = sum(word * _WRAP**place for place, word in enumerate(words))
    return number if words and math.isfinite(number) else math.nan


def _analog_values(header: Header, parameters: Parameters) -> list[int]:
    """In a frame: by the header, and by the channels and their rate, which are none without that group."""
    samples = parameters.number("ANALOG:RATE") / (parameters.number("POINT:RATE") or math.nan)
    by_rates = _counts(parameters.number("ANALOG:USED") * (samples if samples > 0 else 1)) or [0]
    return list(dict.fromkeys([header.analog_values, *by_rates]))


def _counts(*values: float) -> list[int]:
    """Those that are above zero, each once."""
    return list(dict.fromkeys(round(value) for value in values if 0.5 < value < math.inf))


def _choice(what: str, stated: Iterable[float], chosen: float) -> str:
    both = " and ".join(f"{value:g}" for value in stated)
    return f"The header and the parameters disagree on the {what} ({both}); {chosen:g} was used."
