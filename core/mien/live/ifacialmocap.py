"""iFacialMocap and Facemotion3d: a packet is a frame of text, with no time. The apps send once asked to."""

from ..formats.weights.ifacialmocap import NOT_SHAPES, TRACKING, is_ifacialmocap, parse_frames
from ..names import PARTS
from .decoder import BadPacket, Decoder, numbers, weight
from .frame import Frame
from .quaternions import from_y_up_degrees

PORT = 49983  # where both apps send to

_GLANCE = 512  # bytes
_MOST_UNKNOWN = 0.1  # of the fields: a later version may add some


class IFacialMocapDecoder(Decoder):
    protocol = "iFacialMocap"
    mirrored = True
    greetings = {
        49983: b"iFacialMocap_sahuasouryya9218sauhuiayeta91555dy3719|sendDataVersion=v2",
        49993: b"FACEMOTION3D_OtherStreaming",
    }
    farewells = {49993: b"StopStreaming_FACEMOTION3D"}
    hints = {b"FMV3": "The app sends its binary format. Stop it, and give Mien the phone's address instead."}

    def __init__(self) -> None:
        super().__init__()
        self._has_head = False

    @staticmethod
    def recognises(packet: bytes) -> bool:
        return packet[:1].isalpha() and is_ifacialmocap("|" + packet[:_GLANCE].decode("latin-1"))

    def decode(self, packet: bytes, arrival: float) -> list[Frame]:
        try:
            frames, unknown = parse_frames(packet.decode())
        except UnicodeDecodeError as error:
            raise BadPacket("the packet is not text") from error
        if not frames or unknown > _MOST_UNKNOWN * len(frames[-1]):
            raise BadPacket("the packet is no frame")
        fields = frames[-1]
        # The angles come last, so a packet without them was cut short, perhaps within a number.
        if "head#0" not in fields and (self._has_head or not packet.rstrip().endswith(b"|")):
            raise BadPacket("the packet is cut short")
        shapes = (name for name in fields if "#" not in name and name not in NOT_SHAPES)
        weights = {name: weight(fields[name] / 100) for name in shapes}
        angles = {part: tuple(fields.get(f"{part}#{axis}", 0.0) for axis in range(3)) for part in PARTS}
        self._turns |= {part: from_y_up_degrees(*numbers(xyz, 3)) for part, xyz in angles.items()}
        self._set(weights)
        self._has_head = "head#0" in fields
        return [self._frame(arrival, face=fields.get(TRACKING) != 0)]
