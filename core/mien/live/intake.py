"""From packets of any origin to the frames of one sender, with a count of all that was amiss."""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from . import limits, timing
from .decoder import BadPacket, Decoder
from .frame import Frame
from .network import Address, is_on_internet
from .order import FrameOrder, Sequencer
from .registry import DECODERS

FAULTS = ("lost", "late", "repeated", "damaged", "foreign", "over the rate limit")
SILENCE = 1.0  # seconds without a frame, after which the connection counts as dropped

_MOST_OTHERS = 8
_REMEMBERED = 5.0  # seconds for which another sender is offered
_BLOCK = 600  # frames whose losses are counted together
_HINTS = {start: hint for each in DECODERS for start, hint in each.hints.items()}
_NAMES = (
    f"Some shapes are left out: the limits are {limits.MAX_SHAPES} shapes, "
    f"and {limits.MAX_NAME_LENGTH} letters a name."
)


@dataclass
class _TokenBucket:
    """So many a second, and two seconds' worth at once: packets that were held up come all together."""

    rate: float
    _spent: float = 0.0
    _when: float = -math.inf

    def grants(self, now: float) -> bool:
        self._spent = max(self._spent - (now - self._when) * self.rate, 0)
        self._when = now
        granted = self._spent < 2 * self.rate
        self._spent += granted
        return granted


@dataclass(frozen=True)
class Sender:
    """Someone on the network who sends a face. `subject` is what they call themselves, if anything."""

    host: str
    protocol: str
    subject: str = ""

    def __str__(self) -> str:
        return f"{self.protocol} from {self.host}" + (f" ({self.subject})" if self.subject else "")


class Intake:
    """It follows only the address `only`; or else the first that is `trusted`, which is any if None.

    An app that reconnects has a new port, so after a silence another port of the same address may take over.
    With `keep_protocol`, it must speak as before. `hint` says what the artist can do about dropped packets.
    """

    def __init__(self, only: str | None = None, trusted: Collection[str] | None = None) -> None:
        self._trusted = trusted
        self._others: dict[str, tuple[Sender, float]] = {}
        self.sender: Address | None = None
        self.decoder: Decoder | None = None
        self.newest: Frame | None = None
        self.keep_protocol = False
        self.hint = ""
        self._only = only
        self._heard = -math.inf
        self._counts = Counter[str]()
        self._sequencer = Sequencer()
        self._block: list[tuple[float, float]] = []
        self._packets = _TokenBucket(limits.MAX_PACKET_RATE)
        self._frames = _TokenBucket(limits.MAX_FRAME_RATE)

    def take(self, packet: bytes, source: Address, now: float) -> list[tuple[Frame, FrameOrder]]:
        """Return the frames to keep, of which the late ones are not to be shown."""
        if source != self.sender and not self._may_take_over(source[0], now):
            self._counts["foreign"] += self.sender is not None
            self._notice(packet, source[0], now)
            return []
        if not self._packets.grants(now):
            self._counts["over the rate limit"] += 1
            return []
        try:
            frames = self._decode(packet, source, now)
        except BadPacket:
            self._counts["damaged"] += 1
            self.hint = next((hint for start, hint in _HINTS.items() if packet.startswith(start)), self.hint)
            return []
        judged = [(frame, self._judge(frame)) for frame in frames]
        return [(frame, order) for frame, order in judged if order is not None]

    @property
    def followed(self) -> Sender | None:
        if self.sender is None or self.decoder is None:
            return None
        return Sender(self.sender[0], self.decoder.protocol, self.decoder.subject)

    def others(self, now: float) -> tuple[Sender, ...]:
        """Return those who were lately heard, and are not followed."""
        self._others = {host: each for host, each in self._others.items() if now - each[1] < _REMEMBERED}
        return tuple(sender for sender, _ in self._others.values())

    def accept(self, host: str) -> None:
        """Follow this address from now on, and no other."""
        self._only = host
        self._others.pop(host, None)
        self.sender = self.decoder = self.newest = None

    def faults(self) -> dict[str, int]:
        """Return how many there have been of each of `FAULTS`."""
        counts = self._counts + Counter(lost=self._lost_in_block())
        return {fault: counts[fault] for fault in FAULTS}

    def _may_take_over(self, host: str, now: float) -> bool:
        if self.sender is not None and now - self._heard < SILENCE:
            return False
        if expected := self._only or (self.sender[0] if self.sender and self.newest else None):
            return host == expected
        if is_on_internet(host):
            self.hint = f"{host} is not on a local network. If it is your phone, give Mien that address."
            return False
        return self._trusted is None or host in self._trusted

    def _notice(self, packet: bytes, host: str, now: float) -> None:
        lately = host in self._others and now - self._others[host][1] < SILENCE
        if lately or is_on_internet(host) or (self.sender and host == self.sender[0]):
            return
        if host in self._others or len(self.others(now)) < _MOST_OTHERS:
            for decoder in (each() for each in DECODERS if each.recognises(packet)):
                with suppress(BadPacket):
                    decoder.decode(packet, now)
                    self._others[host] = Sender(host, decoder.protocol, decoder.subject), now

    def _decode(self, packet: bytes, source: Address, now: float) -> list[Frame]:
        decoder = self.decoder
        if decoder is None or not decoder.recognises(packet):
            kind = next((each for each in DECODERS if each.recognises(packet)), None)
            if kind is None:
                raise BadPacket("the packet is of no known protocol")
            if decoder is not None and (self.keep_protocol or now - self._heard < SILENCE):
                self._counts["foreign"] += 1
                return []
            decoder = kind()
        frames = decoder.decode(packet, now)
        if decoder is not self.decoder:
            self._counts["lost"] += self._lost_in_block()
            self.newest = None
            self._sequencer = Sequencer()
            self._block = []
        if frames or source != self.sender or decoder is not self.decoder:
            self.sender = source
            self.decoder = decoder
            self._heard = now
            self.hint = _NAMES if decoder.skipped else ""
        return frames

    def _judge(self, frame: Frame) -> FrameOrder | None:
        if not self._frames.grants(self._heard):
            self._counts["over the rate limit"] += 1
            return None
        order = self._sequencer.judge(frame)
        if order is FrameOrder.NEWEST:
            self.newest = frame
        else:
            self._counts[order.value] += 1
        if order is FrameOrder.REPEATED:
            return None
        self._block.append((frame.clock, frame.arrival))
        if len(self._block) >= _BLOCK and order is FrameOrder.NEWEST:
            self._counts["lost"] += self._lost_in_block()
            del self._block[:-1]
        return order

    def _lost_in_block(self) -> int:
        return timing.settle(*np.array(self._block).T).lost if len(self._block) > 2 else 0


def counted(faults: dict[str, int]) -> str:
    """Describe the faults, as '3 lost, 1 late', or return nothing if all was well."""
    return ", ".join(f"{count:,} {fault}" for fault, count in faults.items() if count)
