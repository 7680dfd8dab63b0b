"""Real sockets, all of them our own and on loopback: the receiver, its process, and `mien record`."""

import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
from pylivelinkface import FaceBlendShape, PyLiveLinkFace
from pythonosc.udp_client import SimpleUDPClient

from benchmarks import senders
from benchmarks.senders import JAW_OPEN, LOOPBACK, LoopbackPhone
from mien import cli, read_take
from mien.errors import MienError
from mien.live import ifacialmocap, limits
from mien.live.journal import JournalWriter
from mien.live.listener import Listener
from mien.live.network import Phone
from mien.live.receiver import Receiver
from mien.live.recording import read_recording

YAW = 52


def ramp(frames, start=0):
    return [[senders.live_link(f, {JAW_OPEN: f / 4096, YAW: 0.25})] for f in range(start, start + frames)]


def jaw_counts(take):
    return np.rint(take.columns(("jawOpen",))[:, 0] * 4096).tolist()


def drain(receiver):
    while receiver.poll(0.05):
        pass


def is_free(port):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True


@contextmanager
def recording(out, *flags):
    script = "import sys; from mien.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "record", out, "--host", LOOPBACK, "--port", "0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            with LoopbackPhone(int(re.search(r"port (\d+)", process.stdout.readline())[1])) as phone:
                yield process, phone
        finally:
            process.kill()


def test_the_command_writes_weights_and_head_and_stops_by_itself(tmp_path):
    with recording(tmp_path / "take.csv", "--seconds", "1.5") as (process, phone):
        phone.play([*ramp(20), [b"noise"]], rate=200)
        assert "Packets: 1 damaged." in process.communicate(timeout=60)[0]
    take = read_take(tmp_path / "take.csv")
    assert jaw_counts(take) == list(range(20)) and (len(take.names), take.rate) == (52, 60)
    assert take.rotations["head"] == pytest.approx(np.tile([0, 0, 0.25], (20, 1)))
    assert [path.name for path in tmp_path.iterdir()] == ["take.csv"]


def test_ctrl_c_ends_a_recording_and_a_killed_one_is_recovered(tmp_path, capsys):
    with recording(tmp_path / "ended.csv") as (process, phone):
        phone.play(ramp(10), rate=200)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0 and read_take(tmp_path / "ended.csv").frames == 10
    out, journal = tmp_path / "killed.csv", tmp_path / "killed.csv.journal"
    with recording(out) as (process, phone):
        phone.play(ramp(10), rate=200)
        for _ in range(600):
            time.sleep(0.05)
            if journal.stat().st_size > 3000 and read_recording(journal).take.frames == 10:
                break
    again = ["record", str(out), "--host", LOOPBACK, "--port", "0"]
    assert cli.main(again) == 1 and "--recover" in capsys.readouterr().err
    assert cli.main([*again, "--recover"]) == 0 and jaw_counts(read_take(out)) == list(range(10))
    assert cli.main(again) == 1 and "never replaces" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("out", "flags", "cause"),
    [
        ("take.csv", [], "is in use by another program"),
        ("take.trc", [], "only be written as .csv"),
        ("take.csv", ["--seconds", "nan"], "--seconds must be"),
        ("take.csv", ["--port", "70000"], "up to 65535"),
        ("take.csv", ["--phone", "127.0.0"], "four numbers"),
        ("take.csv", ["--recover"], "nothing to recover"),
        ("missing/take.csv", ["--port", "0"], "No such file"),
    ],
)
def test_the_command_refuses_before_anyone_performs(tmp_path, capsys, out, flags, cause):
    with LoopbackPhone() as other:
        port = str(other.socket.getsockname()[1])
        assert cli.main(["record", str(tmp_path / out), "--host", LOOPBACK, "--port", port, *flags]) == 1
    said = capsys.readouterr()
    assert cause in said.err and not said.out and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text", ["", "phone.local", "224.0.0.1", "255.255.255.255", "0.0.0.0", "127.0.0.1:0"]
)
def test_only_one_phone_s_number_can_be_typed(text):
    with pytest.raises(MienError):
        Phone.typed(text)  # which only reads the text


def test_independent_senders_are_known_from_their_packets():
    with Receiver(LOOPBACK, 0) as receiver, LoopbackPhone(receiver.port) as phone:
        face = PyLiveLinkFace("Ada")
        for step in range(40):  # its timecode jumps about, and each frame must be shown all the same
            face.set_blendshape(FaceBlendShape.JawOpen, step / 64, no_filter=True)
            phone.send(face.encode())
            time.sleep(0.004)
        shown = [frame.values[JAW_OPEN] * 64 for frame in receiver.poll(5)]
        assert len(shown) >= 35 and shown[-1] == 39
        assert str(receiver.reception().sender) == "Live Link Face from 127.0.0.1 (Ada)"
    vmc = [("/VMC/Ext/Blend/Val", ["A", 0.5]), ("/VMC/Ext/Blend/Apply", [])]
    for protocol, messages in (("VMC", vmc), ("Face Cap", [("/W", [place, 0.5]) for place in range(52)])):
        with Receiver(LOOPBACK, 0) as receiver, SimpleUDPClient(LOOPBACK, receiver.port) as client:
            client._sock.bind((LOOPBACK, 0))
            for message in messages:
                client.send_message(*message)
            assert (
                set(receiver.poll(5)[0].values) == {0.5} and receiver.reception().sender.protocol == protocol
            )


def received(phone):
    phone.socket.settimeout(0.1)
    packets = []
    try:
        while True:
            packets.append(phone.socket.recv(999))
    except TimeoutError:
        return packets


@pytest.mark.parametrize("typed", [True, False])
def test_nothing_is_sent_but_the_handshake_to_a_typed_address(typed):
    with LoopbackPhone() as phone:
        address = Phone.typed(f" {LOOPBACK}:{phone.socket.getsockname()[1]}") if typed else None
        with Receiver(LOOPBACK, 0, address) as receiver:
            phone.port = receiver.port
            receiver.poll(0)
            assert received(phone) == [*ifacialmocap.IFacialMocapDecoder.greetings.values()] * typed
            phone.send(senders.ifacialmocap({"jawOpen": 50}), b"noise")
            drain(receiver)
            assert receiver.reception().sender.protocol == "iFacialMocap" and received(phone) == []
        assert received(phone) == [b"StopStreaming_FACEMOTION3D"] * typed and is_free(phone.port)


def test_the_rest_is_a_moment_s_median_and_the_head_turns_from_it(tmp_path):
    with Receiver(LOOPBACK, 0) as receiver, LoopbackPhone(receiver.port) as phone:
        with pytest.raises(MienError, match="no face"):
            receiver.set_rest()
        phone.send(*(senders.live_link(f, {0: f == 4, JAW_OPEN: 0.125, YAW: 0.1}) for f in range(5)))
        receiver.poll(5)
        rest = receiver.set_rest()
        assert (rest.values[0], rest.values[JAW_OPEN]) == (0, 0.125)
        receiver.record(tmp_path / "journal")
        phone.play(ramp(5, start=5), rate=1000)
        drain(receiver)
    recording = read_recording(tmp_path / "journal")
    assert recording.rest.values == rest.values and jaw_counts(recording.take) == [5, 6, 7, 8, 9]
    assert recording.take.rotations["head"][0] == pytest.approx([0, 0, 0.15], abs=1e-6)


@pytest.mark.parametrize("cause", ["limit of 5 frames", "No space left"])
def test_a_recording_that_must_end_keeps_what_it_has_and_says_why(tmp_path, monkeypatch, cause):
    def add(journal, frame, add=JournalWriter.add):
        if journal.frames == 5:
            raise OSError(28, "No space left on device")
        add(journal, frame)

    monkeypatch.setattr(*((limits, "MAX_FRAMES", 5) if "limit" in cause else (JournalWriter, "add", add)))
    with Receiver(LOOPBACK, 0) as receiver, LoopbackPhone(receiver.port) as phone:
        receiver.record(tmp_path / "journal")
        phone.play(ramp(9), rate=1000)
        drain(receiver)
        assert not receiver.recording and cause in receiver.reception().ended
    take = read_recording(tmp_path / "journal").take
    assert take.frames == 5 and cause in take.notes[-1]


def test_a_flood_at_ten_times_the_rate_loses_nothing_and_holds_no_memory(tmp_path):
    """Beside as many damaged and foreign packets. The sender waits its turn, in case the machine is busy."""
    with Receiver(LOOPBACK, 0) as receiver, LoopbackPhone(receiver.port) as phone:
        receiver.record(tmp_path / "journal")
        held = []
        with LoopbackPhone(receiver.port) as stranger:
            for start in range(0, 2400, 30):
                phone.play([[*frame, frame[0][:50]] for frame in ramp(30, start)], rate=600)
                stranger.send(*[senders.live_link(start, {JAW_OPEN: 1})] * 30)
                receiver.poll(5)
                held.append(sys.getallocatedblocks())
        receiver.end_recording()
    recording = read_recording(tmp_path / "journal")
    assert jaw_counts(recording.take) == list(range(2400))
    assert {f: n for f, n in recording.faults.items() if n} == {"damaged": 2400, "foreign": 2400}
    assert max(held[60:]) - max(held[40:60]) < 600  # less than an object a frame


def test_the_listener_records_while_its_parent_does_nothing_and_frees_its_port(tmp_path):
    with closing(Listener(LOOPBACK, 0)) as listener, LoopbackPhone(listener.reception().port) as phone:
        with pytest.raises(MienError, match=f"port {phone.port} is in use"):
            Listener(LOOPBACK, phone.port)
        listener.record(tmp_path / "journal")
        phone.play(ramp(400), rate=600)  # more than a socket holds
        time.sleep(0.2)
        listener.end_recording()
    assert jaw_counts(read_recording(tmp_path / "journal").take) == list(range(400)) and is_free(phone.port)


def test_when_the_parent_is_killed_the_socket_closes_and_the_journal_stays(tmp_path):
    script = (
        f"from mien.live.listener import Listener; listener = Listener('{LOOPBACK}', 0);"
        f"listener.record({str(tmp_path / 'journal')!r});"
        "print(listener.reception().port, flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=-1, stdout=-1) as parent:
        with LoopbackPhone(int(parent.stdout.readline())) as phone:
            phone.play(ramp(30), rate=300)
        time.sleep(0.2)
        parent.kill()
        parent.stdout.read()  # which ends when the child does
    assert is_free(phone.port) and read_recording(tmp_path / "journal").take.frames == 30


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has one address on loopback")
def test_another_machine_is_named_and_followed_only_once_it_is_accepted():
    with (
        Receiver(LOOPBACK, 0) as receiver,
        LoopbackPhone(receiver.port, "127.0.0.2") as first,
        LoopbackPhone(receiver.port, "127.0.0.3") as second,
    ):

        def jaws():
            first.send(senders.live_link(0, {JAW_OPEN: 0.25}))
            second.send(senders.bundle(senders.vmc({"jawOpen": 0.5})))
            return [dict(zip(each.names, each.values, strict=True))["jawOpen"] for each in receiver.poll(1)]

        assert jaws() == [] and receiver.reception().sender is None
        heard = [(each.host, each.protocol) for each in receiver.reception().others]
        assert heard == [("127.0.0.2", "Live Link Face"), ("127.0.0.3", "VMC")]
        receiver.accept("127.0.0.3")
        assert jaws() == [0.5]
        receiver.accept("127.0.0.2")
        assert jaws() == [0.25] and [each.host for each in receiver.reception().others] == ["127.0.0.3"]


def test_a_typed_address_is_heard_on_the_chosen_port_and_on_ifacialmocaps(monkeypatch):
    with LoopbackPhone() as phone:
        with LoopbackPhone() as spare:
            monkeypatch.setattr(ifacialmocap, "PORT", spare.socket.getsockname()[1])
        greetings = {phone.socket.getsockname()[1]: b"hello"}
        monkeypatch.setattr(ifacialmocap.IFacialMocapDecoder, "greetings", greetings)
        monkeypatch.setattr(ifacialmocap.IFacialMocapDecoder, "farewells", {})
        with Receiver(LOOPBACK, 0, Phone.typed(LOOPBACK)) as receiver:
            for jaw, phone.port in enumerate((receiver.port, ifacialmocap.PORT)):
                phone.send(senders.ifacialmocap({"jawOpen": 10 * jaw}))
                assert len(receiver.poll(1)) == 1
        assert received(phone) == [b"hello"] and is_free(ifacialmocap.PORT)
