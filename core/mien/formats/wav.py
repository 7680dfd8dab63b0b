"""WAV sound. SciPy's reader is not used, since it allocates whatever a damaged header asks for."""

import struct
import wave
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..take import FULL_SCALE, AudioTake
from . import limits
from .output import Output
from .overrides import Overrides

_PCM, _FLOAT, _A_LAW, _MU_LAW, _EXTENSIBLE = 1, 3, 6, 7, 0xFFFE
_WIDTHS = {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8), _A_LAW: (1,), _MU_LAW: (1,)}
_UNKNOWN_LENGTHS = (0, 0x7FFFFFFF, 0xFFFFFFFF)  # left by a recorder that streams, and in RF64
_RATES = range(1_000, 1_000_001)
_MOST_CHUNKS = 1000
_BYTES_AT_ONCE = 2**20
_LOUDEST = 2.0**31  # some programs store whole-number levels as floats


@dataclass(frozen=True)
class _Encoding:
    order: str
    kind: int
    channels: int
    rate: int
    width: int  # bytes a sample

    def decode(self, data: bytes) -> Array:
        """Decode the bytes to (frames, channels), with full scale at 1."""
        if self.kind == _FLOAT:
            samples = np.nan_to_num(np.frombuffer(data, f"{self.order}f{self.width}"), posinf=0, neginf=0)
        elif self.width == 1:
            samples = _byte_levels(self.kind)[np.frombuffer(data, np.uint8)]
        else:  # each sample as the high bytes of a 32-bit integer
            digits = np.frombuffer(data, np.uint8).reshape(-1, self.width)
            wide = np.zeros((len(digits), 4), np.uint8)
            wide[:, -self.width :] = digits if self.order == "<" else digits[:, ::-1]
            samples = wide.view("<i4") / 2**31
        return samples.reshape(-1, self.channels)


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_wav(file: BinaryIO, size: int, overrides: Overrides) -> AudioTake:
    """Read the sound, mixed into one channel. None of the overrides applies to it."""
    encoding, stated = _find_sound(file)
    notes = []
    length = room = size - file.tell()
    if stated not in _UNKNOWN_LENGTHS:
        length = min(stated, room)
        if stated > room:
            notes.append(f"The file is cut off: it holds {room / stated:.0%} of its sound.")
    frame_bytes = encoding.channels * encoding.width
    limits.check(length // frame_bytes, limits.MAX_VALUES, "samples")
    samples = np.empty(length // frame_bytes, np.float32)
    if not len(samples):
        raise MienError("the WAV file holds no sound")
    step = _BYTES_AT_ONCE // frame_bytes + 1
    for start in range(0, len(samples), step):
        piece = samples[start : start + step]
        channels = encoding.decode(file.read(len(piece) * frame_bytes))
        piece[:] = (channels / encoding.channels).sum(1).clip(-_LOUDEST, _LOUDEST)
    if encoding.channels > 1:
        notes.append(f"The {encoding.channels} channels were mixed into one.")
    return AudioTake(samples, rate=float(encoding.rate), notes=tuple(notes))


def write_wav(take: AudioTake, out: Output) -> None:
    """Write the sound as 16-bit mono."""
    with wave.open(out.file, "wb") as sound:
        sound.setparams((1, 2, round(take.rate), take.frames, "NONE", ""))
        for start in range(0, take.frames, _BYTES_AT_ONCE):
            levels = np.rint(take.samples[start : start + _BYTES_AT_ONCE] * FULL_SCALE)
            sound.writeframes(levels.clip(-FULL_SCALE, FULL_SCALE - 1).astype(np.int16).tobytes())


def _find_sound(file: BinaryIO) -> tuple[_Encoding, int]:
    """Seek to the first sample. Return how the samples are stored, and their stated length in bytes."""
    order = ">" if file.read(12).startswith(b"RIFX") else "<"
    encoding = None
    sound = None
    for _ in range(_MOST_CHUNKS):
        if len(chunk := file.read(8)) < 8:
            break
        name, length = struct.unpack(f"{order}4sI", chunk)
        if name == b"data":
            sound = file.tell(), length
        end = file.tell() + length + length % 2
        if name == b"fmt ":
            encoding = _encoding(order, file.read(min(length, 40)).ljust(40, b"\0"))
        if sound and encoding:
            file.seek(sound[0])
            return encoding, sound[1]
        file.seek(end)
    raise MienError("the WAV file is damaged or cut off: it lacks its sound or its format")


def _encoding(order: str, chunk: bytes) -> _Encoding:
    kind, channels, rate, _, frame_bytes = struct.unpack_from(f"{order}HHIIH", chunk)
    if kind == _EXTENSIBLE:
        (kind,) = struct.unpack_from(f"{order}I", chunk, 24)
    if kind not in _WIDTHS:
        raise MienError(f"the WAV file is compressed (format {kind}); save it as PCM")
    if not (channels and rate and frame_bytes) or frame_bytes % channels:
        raise MienError(f"the WAV file's format is damaged or cut off ({channels} channels at {rate} Hz)")
    if frame_bytes // channels not in _WIDTHS[kind] or rate not in _RATES:
        bits = 8 * frame_bytes // channels
        raise MienError(f"Mien does not read {bits}-bit sound at {rate} Hz; save it as 16-bit at 48000 Hz")
    return _Encoding(order, kind, channels, rate, frame_bytes // channels)


def _byte_levels(kind: int) -> Array:
    """Return what each byte stands for, in unsigned PCM or by a law of ITU-T G.711, shape (256,)."""
    codes = np.arange(256)
    if kind == _PCM:
        return (codes - 128) / 128
    bits = codes ^ (0x55 if kind == _A_LAW else 0xFF)
    exponent = (bits >> 4) & 7
    mantissa = bits & 15
    if kind == _A_LAW:
        level = np.where(exponent > 0, (8 * mantissa + 132) << exponent, 16 * mantissa + 8)
    else:
        level = ((8 * mantissa + 132) << exponent) - 132
    return np.where(codes & 0x80, level, -level) / FULL_SCALE
