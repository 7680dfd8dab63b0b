"""Face Cap: a message a number, with no time and nothing to end a frame."""

import struct

from ..face.names.vocabulary import both_sides
from . import osc
from .decoder import BadPacket, Decoder, numbers, weight
from .frame import Frame
from .quaternions import Quaternion, from_y_up_degrees, unit

_STEMS = (
    "browInnerUp browDown browOuterUp eyeLookUp eyeLookDown eyeLookIn eyeLookOut eyeBlink eyeSquint eyeWide "
    "cheekPuff cheekSquint noseSneer jawOpen jawForward jaw mouthFunnel mouthPucker mouth mouthRollUpper "
    "mouthRollLower mouthShrugUpper mouthShrugLower mouthClose mouthSmile mouthFrown mouthDimple "
    "mouthUpperUp mouthLowerDown mouthPress mouthStretch tongueOut"
)
NAMES = tuple(name for stem in _STEMS.split() for name in both_sides(stem))
_ANGLES = {"/HR": ("head", 3), "/ELR": ("left_eye", 2), "/ERR": ("right_eye", 2)}
_WEIGHT_START = b"/W\0\0,if\0"
_WEIGHT = struct.Struct(">8xif")
_ADDRESSES = (b"/W\0", b"/HT\0", b"/HR\0", b"/HRQ\0", b"/ELR\0", b"/ERR\0")


class FaceCapDecoder(Decoder):
    """A frame ends with its last shape; or, where that was lost or is not sent, when a shape comes again."""

    protocol = "Face Cap"
    mirrored = True

    def __init__(self) -> None:
        super().__init__()
        self._set(dict.fromkeys(NAMES, 0.0))
        self._fresh: set[str] = set()
        self._last: set[str] = set()
        self._heard = 0.0
        self._quaternions = False

    @staticmethod
    def recognises(packet: bytes) -> bool:
        return osc.holds(packet, *_ADDRESSES)

    def decode(self, packet: bytes, arrival: float) -> list[Frame]:
        weights, turns = self._read(packet)
        frames = []
        if not self._fresh.isdisjoint(weights):
            frames.append(self._frame(self._heard))
            self._fresh.clear()
        self._weights |= weights
        self._turns |= turns
        if weights:
            self._heard = arrival
            self._fresh.update(weights)
        if NAMES[-1] in weights:
            # A few shapes are the tail of a frame that we joined late, unless they are all that ever comes.
            if 2 * len(self._fresh) > len(NAMES) or self._fresh == self._last:
                frames.append(self._frame(arrival))
            self._last = self._fresh
            self._fresh = set()
        return frames

    def _read(self, packet: bytes) -> tuple[dict[str, float], dict[str, Quaternion]]:
        weights = {}
        turns = {}
        quaternion = None
        lone = len(packet) == _WEIGHT.size and packet.startswith(_WEIGHT_START)  # as thousands a second are
        messages = [("/W", _WEIGHT.unpack(packet))] if lone else osc.messages(packet)
        for address, arguments in messages:
            if address == "/W":
                index, value = numbers(arguments, 2)
                if not 0 <= index < len(NAMES):
                    raise BadPacket("there is no shape of that number")
                weights[NAMES[int(index)]] = weight(value)
            elif address == "/HRQ":
                x, y, z, w = numbers(arguments, 4)
                quaternion = unit((x, -z, y, w))
            elif address in _ANGLES:
                part, count = _ANGLES[address]
                turns[part] = from_y_up_degrees(*numbers(arguments, count))
        # The head comes both ways, and only the quaternion leaves no doubt about the order of the axes.
        if quaternion:
            turns["head"] = quaternion
            self._quaternions = True
        elif self._quaternions:
            turns.pop("head", None)
        return weights, turns
