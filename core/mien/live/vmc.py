"""The VMC protocol: weights gather until Apply ends a frame. Their names are those of the sender's avatar."""

import math

from . import osc
from .decoder import BadPacket, Decoder, numbers, weight
from .frame import Frame
from .quaternions import IDENTITY, Quaternion, product, unit

_EYES = {"LeftEye": "left_eye", "RightEye": "right_eye"}
_BONES = ("Neck", "Head", *_EYES)
# Most senders give the time after Apply. It then stands for the next frame, unless that is long in coming.
_TIME_KEEPS = 0.1  # seconds


class VmcDecoder(Decoder):
    protocol = "VMC"

    def __init__(self) -> None:
        super().__init__()
        self._bones = dict.fromkeys(_BONES, IDENTITY)
        self._time = math.nan
        self._timed_at = -math.inf

    @staticmethod
    def recognises(packet: bytes) -> bool:
        return osc.holds(packet, b"/VMC/")

    def decode(self, packet: bytes, arrival: float) -> list[Frame]:
        weights = {}
        bones = {}
        time = None
        applied = False
        for address, arguments in osc.messages(packet):
            match address, arguments:
                case "/VMC/Ext/Blend/Val", (str(name), value, *_):
                    weights[name] = weight(value)
                case "/VMC/Ext/Blend/Val", _:
                    raise BadPacket("a weight lacks its name")
                case "/VMC/Ext/Bone/Pos", (str(name), *_) if name in _BONES:
                    bones[name] = _from_unity(*numbers(arguments[4:], 4))
                case "/VMC/Ext/T", _:
                    (time,) = numbers(arguments, 1)
                case "/VMC/Ext/Blend/Apply", _:
                    applied = True
        self._set(weights)
        self._bones |= bones
        if time is not None:
            self._time = time
            self._timed_at = arrival
        if not (applied and self._weights):
            return []
        self._turns["head"] = product(self._bones["Neck"], self._bones["Head"])
        self._turns |= {part: self._bones[bone] for bone, part in _EYES.items()}
        clock = self._time if arrival - self._timed_at < _TIME_KEEPS else math.nan
        self._timed_at = -math.inf
        return [self._frame(arrival, clock)]


def _from_unity(x: float, y: float, z: float, w: float) -> Quaternion:
    """Convert a quaternion from Unity, which is left-handed, with Y up and the avatar facing Z."""
    return unit((x, z, -y, w))
