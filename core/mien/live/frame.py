"""One moment of a live face, and what the decoders of all protocols have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from ..errors import MienError
from ..formats.weights import arkit_spelling
from ..names import PARTS
from . import limits
from .turns import STILL, Turn

_spelling = lru_cache(4 * limits.MAX_SHAPES)(arkit_spelling)


class BadPacket(MienError):
    """A packet that is damaged, or that is of no protocol that Mien reads."""


@dataclass(frozen=True)
class Frame:
    """`values` has a weight for each of `names`, or is empty where the sender sees no face.

    `turns` has one for each of `PARTS`, in a rig's axes. `clock` is the sender's time in seconds, where the
    protocol has one, and `arrival` is ours.
    """

    names: tuple[str, ...]
    values: tuple[float, ...]
    turns: tuple[Turn, ...]
    arrival: float
    clock: float = math.nan


class Decoder(ABC):
    """One sender's packets to frames. A shape keeps its weight until another is sent, and its column always.

    `subject` is what the sender calls itself. `skipped` says that a shape's name was over a limit.
    """

    protocol: ClassVar[str]

    def __init__(self) -> None:
        self.subject, self.skipped = "", False
        self._weights: dict[str, float] = {}
        self._names: tuple[str, ...] = ()
        self._turns = dict.fromkeys(PARTS, STILL)

    @staticmethod
    @abstractmethod
    def recognises(packet: bytes) -> bool:
        """Whether the packet looks like this protocol's, at a glance."""

    @abstractmethod
    def decode(self, packet: bytes, arrival: float) -> list[Frame]:
        """The frames that this packet completes. Raises `BadPacket`, and then nothing of it was used."""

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
        return Frame(self._names, values, tuple(self._turns.values()), arrival, clock)


def weight(number: object) -> float:
    if not isinstance(number, int | float) or not abs(number) <= limits.MAX_WEIGHT:
        raise BadPacket("a weight is out of range")
    return float(number)


def numbers(arguments: tuple[object, ...], count: int) -> list[float]:
    """The first `count` arguments, which must be numbers of a size that angles and clocks have."""
    found = [each for each in arguments[:count] if isinstance(each, int | float) and abs(each) < 1e10]
    if len(found) < count:
        raise BadPacket("a number is missing or out of range")
    return found
