"""Listening on a port: the newest frame to show, and every frame to the journal while recording."""

import math
import select
import socket
import time
from collections import Counter, deque
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Self

from ..errors import MienError
from ..storage import FilePath
from . import ifacialmocap, limits
from .frame import Frame
from .intake import SILENCE, Intake, Sender
from .journal import JournalWriter
from .network import Phone, addresses_of_this_computer, addresses_to_type, open_socket
from .order import FrameOrder
from .registry import DECODERS
from .rest import Rest

_LARGEST_PACKET = 2**16
_PACKETS_AT_ONCE = 512
_REST_SECONDS, _SYNC_SECONDS, _GREETING_SECONDS = 0.5, 1.0, 2.0


@dataclass(frozen=True, kw_only=True)
class Reception:
    """How things stand. `rate` is in frames a second, and zero once they have stopped coming.

    `recorded` is the seconds so far, or None unless recording. `ended` is why a recording ended by itself.
    `others` are heard, and not followed.
    """

    addresses: tuple[str, ...]
    port: int
    sender: Sender | None = None
    others: tuple[Sender, ...] = ()
    names: tuple[str, ...] = ()
    face: bool = False
    rate: float = 0.0
    faults: dict[str, int] = field(default_factory=dict)
    hint: str = ""
    recorded: float | None = None
    ended: str = ""


class Receiver:
    """It owns the socket until it is closed. All that it ever sends is a greeting or farewell to `phone`.

    With no `phone`, it follows this computer or an address that was `accepted`; with None, whoever is first.
    """

    def __init__(
        self, host: str, port: int, phone: Phone | None = None, accepted: Collection[str] | None = ()
    ) -> None:
        self._socket = open_socket(host, port)
        host, self.port = self._socket.getsockname()
        self.addresses = addresses_to_type(host)
        self.rest = Rest()
        self._phone = phone
        trusted = None if accepted is None else {*accepted, *addresses_of_this_computer()}
        self._intake = Intake(phone.host if phone else None, trusted)
        self._recent: deque[Frame] = deque(maxlen=limits.MAX_FRAME_RATE)
        self._journal: JournalWriter | None = None
        self._began: float | None = None
        self._seconds = limits.MAX_SECONDS
        self._ended = ""
        self._unreachable = ""
        self._faults_before = Counter[str]()
        self._greeted = self._synced = -math.inf
        self._sockets = [self._socket]
        self._closed_port = ""
        if phone and phone.port is None and self.port != ifacialmocap.PORT:
            try:  # the apps that are greeted answer on a port of their own choosing
                self._sockets.append(open_socket(host, ifacialmocap.PORT))
            except MienError as error:
                self._closed_port = f"iFacialMocap cannot be heard: {error}."

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Close the receiver. A recording that was not ended stays in its journal, as after a crash."""
        if self._journal:
            self._journal.close()
        if self._intake.decoder:
            self._send(self._intake.decoder.farewells)
        for each in self._sockets:
            each.close()

    @property
    def recording(self) -> bool:
        return self._journal is not None

    def poll(self, timeout: float) -> list[Frame]:
        """Wait at most that long for packets, and return the frames to show, oldest first."""
        self._tend(time.perf_counter())
        select.select(self._sockets, [], [], timeout)
        frames = [frame for each in self._sockets for frame in self._receive(each)]
        self._recent += frames
        return frames

    def accept(self, host: str) -> None:
        """Follow the sender at this address, in place of any other."""
        if self._journal and self._began is not None:
            raise MienError("the sender cannot change during a recording")
        self._intake.accept(Phone.typed(host).host)
        self._recent.clear()
        self.rest = Rest()

    def _receive(self, listener: socket.socket) -> list[Frame]:
        frames = []
        for _ in range(_PACKETS_AT_ONCE):
            try:
                packet, source = listener.recvfrom(_LARGEST_PACKET)
            except OSError:  # there are no more; or Windows reports that a greeting found nobody
                break
            for frame, order in self._intake.take(packet, source, time.perf_counter()):
                self._keep(frame)
                frames += [frame] if order is FrameOrder.NEWEST else []
        return frames

    def set_rest(self) -> Rest:
        if self._journal:
            raise MienError("the rest cannot change during a recording")
        self.rest = Rest.of(self._within(_REST_SECONDS))
        return self.rest

    def record(
        self, journal: FilePath, seconds: float = limits.MAX_SECONDS, rest: Rest | None = None
    ) -> None:
        """Start a journal, with the next frame. It ends by itself `seconds` after that one."""
        if self._journal:
            raise MienError("a recording is running already")
        self._journal = JournalWriter(journal, {"rest": asdict(rest or self.rest)})
        self._began = None
        self._seconds = min(seconds, limits.MAX_SECONDS)
        self._ended = ""
        self._faults_before = Counter(self._intake.faults())

    def end_recording(self, why: str = "") -> None:
        """End the recording. `why` is for the take's notes, if it is not that the artist wished it."""
        if self._journal:
            with suppress(OSError):
                self._journal.note({"faults": self._faults_since(), "ended": why})
            self._journal.close()
            self._journal = None
            self._ended = why
            self._intake.keep_protocol = False

    def reception(self) -> Reception:
        intake = self._intake
        recent = self._within(SILENCE)
        now = time.perf_counter()
        span = recent[-1].arrival - recent[0].arrival if recent else 0.0
        return Reception(
            addresses=self.addresses,
            port=self.port,
            sender=intake.followed,
            others=intake.others(now),
            names=intake.newest.names if intake.newest else (),
            face=bool(recent and recent[-1].values),
            rate=(len(recent) - 1) / span if span > 0.1 else float(len(recent)),
            faults=intake.faults(),
            hint=intake.hint or ("" if recent else self._unreachable or self._closed_port),
            recorded=now - (self._began or now) if self._journal else None,
            ended=self._ended,
        )

    def _keep(self, frame: Frame) -> None:
        self._end_if_due(frame.arrival)
        if not self._journal:
            return
        try:
            if self._began is None and self._intake.decoder:
                self._began = frame.arrival
                self._intake.keep_protocol = True
                self._journal.note({"protocol": self._intake.decoder.protocol})
            self._journal.add(frame)
        except OSError as error:
            self._end_unwritten(error)

    def _tend(self, now: float) -> None:
        self._end_if_due(now)
        if self._journal and now - self._synced > _SYNC_SECONDS:
            self._synced = now
            try:
                if self._began is not None:
                    self._journal.note({"faults": self._faults_since()})
                self._journal.sync()
            except OSError as error:
                self._end_unwritten(error)
        silent = not self._recent or now - self._recent[-1].arrival > SILENCE
        if silent and now - self._greeted > _GREETING_SECONDS:
            self._greeted = now
            for each in DECODERS:
                self._send(each.greetings)

    def _end_if_due(self, now: float) -> None:
        if self._journal is None or self._began is None:
            return
        if self._journal.frames >= limits.MAX_FRAMES:
            self.end_recording(f"The recording ended at its limit of {limits.MAX_FRAMES:,} frames.")
        elif now - self._began >= self._seconds:
            asked = self._seconds < limits.MAX_SECONDS
            self.end_recording("" if asked else "The recording ended at its limit of an hour.")

    def _end_unwritten(self, error: OSError) -> None:
        self.end_recording(f"The recording ended, as no more could be written: {error.strerror or error}.")

    def _send(self, messages: Mapping[int, bytes]) -> None:
        if self._phone is None:
            return
        for port, message in messages.items():
            try:
                self._socket.sendto(message, (self._phone.host, self._phone.port or port))
                self._unreachable = ""
            except OSError as error:
                self._unreachable = f"{self._phone.host} cannot be reached: {error.strerror or error}."

    def _within(self, seconds: float) -> list[Frame]:
        since = time.perf_counter() - seconds
        return [frame for frame in self._recent if frame.arrival > since]

    def _faults_since(self) -> dict[str, int]:
        return dict(Counter(self._intake.faults()) - self._faults_before)
