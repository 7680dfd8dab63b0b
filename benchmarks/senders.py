"""Made-up packets of each live protocol, and a phone that sends them on loopback. The tests use them too."""

import socket
import struct
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

LOOPBACK = "127.0.0.1"
JAW_OPEN = 17  # in Live Link Face's order


def live_link(frame: float, values: Mapping[int, float] | None, rate: int = 60, name: str = "Phone") -> bytes:
    """Return a packet of `values`, by their place among the 61. None is a frame without a face."""
    texts = b"".join(struct.pack(">i", len(text)) + text for text in (b"A-DEVICE", name.encode()))
    start = b"\6" + texts + struct.pack(">ifii", int(frame), frame % 1, rate, 1)
    if values is None:
        return start
    return start + struct.pack(">B61f", 61, *(values.get(place, 0.0) for place in range(61)))


def osc(address: str, *arguments: str | float) -> bytes:
    def padded(text: str) -> bytes:
        return text.encode() + bytes(4 - len(text.encode()) % 4)

    tags = ["s" if isinstance(each, str) else "i" if isinstance(each, int) else "f" for each in arguments]
    words = [
        padded(each) if isinstance(each, str) else struct.pack(f">{tag}", each)
        for tag, each in zip(tags, arguments, strict=True)
    ]
    return b"".join([padded(address), padded("," + "".join(tags)), *words])


def bundle(messages: Iterable[bytes]) -> bytes:
    return b"#bundle\0" + struct.pack(">Q", 1) + b"".join(struct.pack(">i", len(m)) + m for m in messages)


def vmc(weights: Mapping[str, float], time: float | None = None) -> list[bytes]:
    messages = [osc("/VMC/Ext/Blend/Val", name, float(value)) for name, value in weights.items()]
    return [*messages, osc("/VMC/Ext/Blend/Apply")] + ([] if time is None else [osc("/VMC/Ext/T", time)])


def face_cap(values: Mapping[int, float], head: Sequence[float] = (0, 0, 0)) -> list[bytes]:
    turns = [osc("/HT", 0.0, 0.0, 0.0), osc("/HR", *map(float, head)), osc("/ELR", 0.0, 0.0)]
    return turns + [osc("/W", place, float(values.get(place, 0))) for place in range(52)]


def ifacialmocap(percent: Mapping[str, float], head: Sequence[float] = (0, 0, 0), mark: str = "-") -> bytes:
    weights = "".join(f"{name}{mark}{value:g}|" for name, value in {"cheekPuff": 0, **percent}.items())
    return f"{weights}=head#{','.join(map(str, head))},0,0,0|rightEye#0,0,0|leftEye#0,0,0|".encode()


class LoopbackPhone:
    """It sends to a port of this computer, and nowhere else."""

    def __init__(self, port: int = 0, address: str = LOOPBACK) -> None:
        self.port = port
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind((address, 0))
        self._playing = threading.Thread()
        self._closing = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hush()
        self.socket.close()

    def send(self, *packets: bytes) -> None:
        for packet in packets:
            self.socket.sendto(packet, (LOOPBACK, self.port))

    def play(self, frames: Iterable[Sequence[bytes]], rate: float = 60) -> None:
        start = time.perf_counter()
        for index, packets in enumerate(frames):
            if self._closing.wait(max(start + index / rate - time.perf_counter(), 0)):
                return
            self.send(*packets)

    def start(self, frames: Iterable[Sequence[bytes]], rate: float = 60) -> threading.Thread:
        """Play in the background, until the frames end or `hush` is called."""
        self.hush()
        self._playing = threading.Thread(target=self.play, args=(frames, rate), daemon=True)
        self._playing.start()
        return self._playing

    def hush(self) -> None:
        self._closing.set()
        if self._playing.is_alive():
            self._playing.join()
        self._closing.clear()
