"""`mien record`."""

import argparse
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ..endings import JOURNAL_ENDING, WRITTEN_AS
from ..errors import MienError
from .shared import Commands, tell

if TYPE_CHECKING:
    from ..live.receiver import Receiver

_POLL_SECONDS = 0.05
_DRAINING_POLLS = 100


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("record", help="record a take from a phone or another live sender")
    parser.add_argument("out", type=Path, metavar="OUT", help="the .csv to write")
    parser.add_argument("--host", metavar="ADDRESS", help="the address of this computer to listen on (all)")
    parser.add_argument("--port", type=int, help="the UDP port to listen on (11111)")
    parser.add_argument("--seconds", type=float, help="stop this long after the first frame (at Ctrl+C)")
    parser.add_argument(
        "--phone", metavar="ADDRESS", help="follow only this sender, and ask iFacialMocap there to send"
    )
    parser.add_argument("--recover", action="store_true", help="finish a recording to OUT that was cut off")
    parser.set_defaults(run=_record)


def _record(options: argparse.Namespace) -> None:
    out = options.out
    if out.suffix.lower() not in WRITTEN_AS["weights"]:
        raise MienError(f"{out}: a recording can only be written as .csv")
    if out.exists() and not (out.is_file() and out.stat().st_size == 0):
        raise MienError(f"{out}: this exists already, and a recording never replaces a take")
    journal = out.with_name(out.name + JOURNAL_ENDING)
    if options.recover and not journal.exists():
        raise MienError(f"{out}: there is nothing to recover, as {journal.name} does not exist")
    if not options.recover:
        if journal.exists():
            raise MienError(f"{out}: a recording to this was cut off, or still runs; save it with --recover")
        _listen(options, journal)
    _write(journal, out)


def _listen(options: argparse.Namespace, journal: Path) -> None:
    from ..live import limits, network
    from ..live.receiver import Receiver

    seconds = limits.MAX_SECONDS if options.seconds is None else options.seconds
    if not 0 < seconds <= limits.MAX_SECONDS:
        raise MienError(f"--seconds must be above 0 and at most {limits.MAX_SECONDS:g}, not {seconds:g}")
    phone = None if options.phone is None else network.Phone.typed(options.phone)
    port = network.USUAL_PORT if options.port is None else options.port
    host = network.EVERY_NETWORK if options.host is None else options.host
    asking = sys.stdin is not None and sys.stdin.isatty()  # a script has nobody to ask
    with Receiver(host, port, phone, () if asking else None) as receiver:
        where = " or ".join(receiver.addresses)
        listening = f"Listening on {where}, port {receiver.port}. Ctrl+C ends the recording."
        if asking and not phone:
            print(listening, flush=True)
            _choose_sender(receiver)
            listening = ""
        receiver.record(journal, seconds)
        _until_stopped(receiver, listening)
        if hint := receiver.reception().hint:
            print(hint)


def _choose_sender(receiver: "Receiver") -> None:
    """Wait for this computer to send, or for another that the user accepts."""
    refused = set()
    while not (reception := receiver.reception()).sender:
        receiver.poll(_POLL_SECONDS)
        for sender in (each for each in reception.others if each.host not in refused):
            print(f"Record {sender}? [y/N] ", end="", flush=True)
            if sys.stdin.readline().strip().casefold() in ("y", "yes"):
                for _ in range(_DRAINING_POLLS):  # what came meanwhile is no part of the take
                    receiver.poll(0)
                receiver.accept(sender.host)
                return
            refused.add(sender.host)


def _until_stopped(receiver: "Receiver", greeting: str) -> None:
    """Record until a signal comes. Ctrl+C is the usual end, so it must not fall in the middle of a frame."""
    stops: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, lambda number, _: stops.append(number)) for each in signals]
    try:
        if greeting:
            print(greeting, flush=True)
        named: set[str] = set()
        looked = 0.0
        while receiver.recording and not stops:
            receiver.poll(_POLL_SECONDS)
            if time.monotonic() - looked > _POLL_SECONDS:
                looked = time.monotonic()
                _name_senders(receiver, named)
        receiver.poll(0)
        receiver.end_recording()
    finally:
        for each, handler in zip(signals, before, strict=True):
            signal.signal(each, handler)


def _name_senders(receiver: "Receiver", named: set[str]) -> None:
    reception = receiver.reception()
    for sender in filter(None, (reception.sender, *reception.others)):
        if sender.host not in named:
            named.add(sender.host)
            other = f"Ignoring {sender}. To record that one, give --phone {sender.host}."
            print(f"Recording {sender}." if sender is reception.sender else other, flush=True)


def _write(journal: Path, out: Path) -> None:
    from ..formats import write_take
    from ..live.recording import NothingRecorded, read_recording

    try:
        take = read_recording(journal).take
    except NothingRecorded as error:
        journal.unlink()
        raise MienError(f"{out}: {error}") from error
    write_take(take, out)
    journal.unlink()
    tell([take.describe(), *take.notes])
