"""What the decoders of all protocols have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar

from ..errors import MienError
from ..face.mirror import OTHER_EYE, twin_names
from ..formats.weights.columns import arkit_spelling
from ..names import PARTS
from . import limits
from .frame import Frame
from .quaternions import IDENTITY

_spelling = lru_cache(4 * limits.MAX_SHAPES)(arkit_spelling)


class BadPacket(MienError):
    """A packet that is damaged, or that is of no protocol that Mien reads."""


class Decoder(ABC):
    """One sender's packets to frames. A shape keeps its weight until another is sent, and its column always.

    A subclass passes weights to `_set`, keeps rotations in `_turns`, and ends each frame with `_frame`.
    `subject` is what the sender calls itself. `skipped` says that a shape's name was over a limit.
    """

    protocol: ClassVar[str]
    # For an app that sends only when asked: what starts it and what stops it, by the port that it listens on.
    greetings: ClassVar[Mapping[int, bytes]] = {}
    farewells: ClassVar[Mapping[int, bytes]] = {}
    # ARKit names the sides as a mirror shows them, and some apps pass that on.
    mirrored: ClassVar[bool] = False
    # What to tell the artist of packets that start so, and that cannot be read.
    hints: ClassVar[Mapping[bytes, str]] = {}

    def __init__(self) -> None:
        self.subject = ""
        self.skipped = False
        self._weights: dict[str, float] = {}
        self._names: tuple[str, ...] = ()
        self._turns = dict.fromkeys(PARTS, IDENTITY)

    @staticmethod
    @abstractmethod
    def recognises(packet: bytes) -> bool:
        """Return whether the packet looks like this protocol's, at a glance."""

    @abstractmethod
    def decode(self, packet: bytes, arrival: float) -> list[Frame]:
        """Return the frames that this packet completes.

        Raises `BadPacket`, and then nothing of it was used.
        """

    def _set(self, weights: Mapping[str, float]) -> None:
        for spelt, weight in weights.items():
            fits = 0 < len(spelt) <= limits.MAX_NAME_LENGTH and spelt.isprintable()
            name = _spelling(spelt) if fits else ""
            if fits and (name in self._weights or len(self._weights) < limits.MAX_SHAPES):
                self._weights[name] = weight
            else:
                self.skipped = True

    def _frame(self, arrival: float, clock: float = math.nan, face: bool = True) -> Frame:
        if len(self._names) != len(self._weights):
            self._names = tuple(self._weights)
        values = tuple(self._weights.values()) if face else ()
        if not self.mirrored:
            return Frame(self._names, values, tuple(self._turns.values()), arrival, clock)
        others = (self._turns[OTHER_EYE.get(part, part)] for part in PARTS)
        turns = tuple((x, -y, -z, w) for x, y, z, w in others)
        return Frame(twin_names(self._names), values, turns, arrival, clock)


def weight(number: object) -> float:
    if not isinstance(number, int | float) or not abs(number) <= limits.MAX_WEIGHT:
        raise BadPacket("a weight is out of range")
    return float(number)


def numbers(arguments: tuple[object, ...], count: int) -> list[float]:
    """Return the first `count` arguments, which must be numbers of a size that angles and clocks have."""
    found = [each for each in arguments[:count] if isinstance(each, int | float) and abs(each) < 1e10]
    if len(found) < count:
        raise BadPacket("a number is missing or out of range")
    return found
