"""Live Link Face in ARKit mode: a packet is a frame, with the phone's timecode."""

import math
import struct

from ..face.names.vocabulary import STREAMED_NAMES
from ..formats.weights.angles import UNREAL_EYE, UNREAL_HEAD
from . import limits
from .decoder import BadPacket, Decoder, numbers, weight
from .frame import Frame
from .quaternions import from_angles

_START = b"\6\0\0"  # the version, and the start of a length
_LENGTH = struct.Struct(">I")
_TIME = struct.Struct(">ifii")
_COUNT = 61
_VALUES = struct.Struct(f">B{_COUNT}f")
_WITH_FACE = _TIME.size + _VALUES.size
# The eye that the app calls left turns with the right eye's shapes, on the wire as in its files.
_ANGLES = {"head": (0, UNREAL_HEAD), "right_eye": (3, UNREAL_EYE), "left_eye": (6, UNREAL_EYE)}


class LiveLinkDecoder(Decoder):
    protocol = "Live Link Face"

    @staticmethod
    def recognises(packet: bytes) -> bool:
        return packet.startswith(_START)

    def decode(self, packet: bytes, arrival: float) -> list[Frame]:
        try:
            subject, body = _split(packet)
            clock = _clock(*_TIME.unpack_from(body)) if body else math.nan
        except struct.error as error:
            raise BadPacket("the packet is cut short") from error
        face = len(body) == _WITH_FACE
        if face:
            values = _VALUES.unpack_from(body, _TIME.size)[1:]
            weights = dict(zip(STREAMED_NAMES, map(weight, values), strict=False))
            angles = numbers(values[len(STREAMED_NAMES) :], _COUNT - len(STREAMED_NAMES))
            self._set(weights)
            for part, (first, signs) in _ANGLES.items():
                self._turns[part] = from_angles(angles[first], angles[first + 1], angles[first + 2], signs)
        self.subject = "".join(filter(str.isprintable, subject[: limits.MAX_NAME_LENGTH]))
        return [self._frame(arrival, clock, face)]


def _split(packet: bytes) -> tuple[str, bytes]:
    """Return the subject's name and what follows it: a time and the values, or less if there is no face."""
    start = 1 + _LENGTH.size + _LENGTH.unpack_from(packet, 1)[0] + _LENGTH.size
    (length,) = _LENGTH.unpack_from(packet, start - _LENGTH.size)
    name, body = packet[start : start + length], packet[start + length :]
    if len(name) == length and (not body or (len(body) >= _TIME.size and body[_TIME.size :] in (b"", b"\0"))):
        return name.decode(errors="replace"), body
    name, body = packet[start:-_WITH_FACE], packet[-_WITH_FACE:]
    text = name.decode(errors="replace")
    # Some senders count the name's letters rather than its bytes.
    if len(packet) < start + _WITH_FACE or length not in (len(name), len(text)) or body[_TIME.size] != _COUNT:
        raise BadPacket("the packet's parts do not add up")
    return text, body


def _clock(frame: int, subframe: float, numerator: int, denominator: int) -> float:
    rate = numerator / (denominator or 1)
    if not 1 <= rate <= limits.MAX_FRAME_RATE:
        return math.nan
    return (frame + (subframe if 0 <= subframe <= 1 else 0)) / rate
