"""From packets with simulated arrival times to a take: no socket, and no waiting."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import senders
from benchmarks.senders import JAW_OPEN
from mien.errors import MienError
from mien.live import limits
from mien.live.intake import Intake
from mien.live.journal import JournalWriter
from mien.live.order import FrameOrder
from mien.live.recording import read_recording
from tests.support import ROOT

PHONE = ("127.0.0.1", 5000)
_NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("journals")


def jaw(seconds):
    return 0.5 + 0.4 * np.sin(4 * np.asarray(seconds))


def stamped(frame, clock=None):
    return senders.live_link(1000 + frame if clock is None else clock, {JAW_OPEN: jaw(frame / 60)})


def unstamped(frame):
    return senders.ifacialmocap({"jawOpen": 100 * jaw(frame / 60)})


def record(folder, arrivals):
    """From (arrival, packet): the recording, the faults as counted live, and the jaw as shown live."""
    intake, shown, path = Intake(), [], folder / f"{next(_NUMBERS)}.journal"
    journal = JournalWriter(path, {})
    for arrival, packet in sorted(arrivals, key=lambda each: each[0]):
        for frame, order in intake.take(packet, PHONE, arrival):
            journal.add(frame)
            if order is FrameOrder.NEWEST and frame.values:
                shown.append(frame.values[frame.names.index("jawOpen")])
    journal.close()
    faults = {fault: count for fault, count in intake.faults().items() if count}
    return read_recording(path), faults, shown


def miss(take, frames=slice(None)):
    return np.abs(take.columns(("jawOpen",))[:, 0] - jaw(take.times))[frames].max()


@given(st.integers(0, 2**32))
def test_lost_late_and_repeated_packets_are_put_right_and_counted(folder, seed):
    rng = np.random.default_rng(seed)
    lost, late, twice = rng.choice(np.arange(10, 230, 4), (3, 5), replace=False)
    delays = rng.uniform(0, 0.012, 240)
    delays[late] += rng.uniform(0.04, 0.15, 5)
    sent = [(frame / 60 + delays[frame], stamped(frame)) for frame in range(240) if frame not in lost]
    sent += [(frame / 60 + rng.uniform(0.013, 0.1), stamped(frame)) for frame in twice]
    recording, faults, shown = record(folder, sent)
    assert faults == {"lost": 5, "late": 5, "repeated": 5}
    assert (recording.take.frames, recording.take.rate, recording.faults["lost"]) == (240, 60, 5)
    assert miss(recording.take, np.setdiff1d(range(240), lost)) < 1e-6 and miss(recording.take) < 1e-3
    assert shown == pytest.approx(jaw(np.setdiff1d(range(240), [*lost, *late]) / 60))


@pytest.mark.parametrize("packet", [stamped, unstamped])
@pytest.mark.parametrize("stall", [0.1, 1.0])
def test_packets_that_the_network_held_up_go_back_to_their_places(folder, packet, stall):
    delays = np.random.default_rng(0).exponential(0.002, 600)
    times = np.maximum.accumulate(np.arange(600) / 60 + delays)
    times[(times > 3) & (times < 3 + stall)] = 3 + stall
    recording, faults, _ = record(folder, [(time, packet(frame)) for frame, time in enumerate(times)])
    assert (recording.take.frames, recording.take.rate, faults) == (600, 60, {})
    assert miss(recording.take) < 1e-5


def test_without_a_clock_losses_and_repeats_are_still_counted(folder):
    sent = [(frame / 60, unstamped(frame)) for frame in range(300) if frame not in (50, 120, 121)]
    recording, faults, _ = record(folder, [*sent, (200 / 60 + 1e-4, unstamped(200))])
    assert faults == {"lost": 3, "repeated": 1} and recording.take.frames == 300
    assert miss(recording.take) < 0.003


@pytest.mark.parametrize("packet", [stamped, unstamped])
@pytest.mark.parametrize("cool", [200, 1200])
def test_a_hot_phone_halves_its_rate_and_keeps_time(folder, packet, cool):
    frames = [*range(cool), *range(cool, 1800, 2)]
    recording, _, _ = record(folder, [(frame / 60, packet(frame)) for frame in frames])
    assert recording.take.rate == 60 and recording.faults["lost"] < 15
    assert miss(recording.take) < 0.003


@pytest.mark.parametrize(
    "clock_after", [lambda frame: 1000 + frame, lambda frame: frame - 300, lambda f: f + 820]
)
def test_a_dropped_connection_keeps_its_length_whatever_became_of_the_clock(folder, clock_after):
    sent = [(frame / 60, stamped(frame)) for frame in range(120)]
    sent += [(frame / 60, stamped(frame, clock_after(frame))) for frame in range(300, 420)]
    take = record(folder, sent)[0].take
    assert take.frames == 420 and miss(take, np.r_[:120, 300:420]) < 1e-6
    assert np.ptp(take.columns(("jawOpen",))[119:280]) == 0
    assert any("connection dropped" in note for note in take.notes)


@pytest.mark.parametrize(
    "clock", [lambda frame: 0, lambda frame: 5000 - 6 * frame % 60, lambda f: f // 30 * 30]
)
def test_a_clock_that_is_noise_is_ignored(folder, clock):
    sent = [(frame / 60, stamped(frame, clock(frame))) for frame in range(180)]
    recording, faults, shown = record(folder, sent)
    assert miss(recording.take) < 1e-6 and len(shown) == 180 and faults == {}


def test_a_phone_whose_camera_drifts_against_its_timecode_has_a_frame_for_each_packet(folder):
    sent = [(frame / 59.96, stamped(frame, 1000 + frame * 60 / 59.96)) for frame in range(4000)]
    recording, faults, _ = record(folder, sent)
    assert (recording.take.frames, faults) == (4000, {})
    assert recording.take.rate == pytest.approx(59.96, abs=1e-3)


def test_vmc_at_an_uneven_rate_is_resampled_on_its_own_clock(folder):
    rng = np.random.default_rng(1)
    times = np.cumsum(np.r_[0, rng.uniform(0.008, 0.022, 400)])
    arrivals = np.maximum.accumulate(times + rng.uniform(0, 0.05, len(times)))
    packets = [senders.bundle(senders.vmc({"JawOpen": jaw(time)}, float(50 + time))) for time in times]
    assert miss(record(folder, zip(arrivals, packets, strict=True))[0].take, slice(-1)) < 0.002


def test_frames_without_a_face_keep_their_time_and_shapes_may_join_later(folder):
    sent = [(f / 60, senders.live_link(1000 + f, None) if f < 30 else stamped(f)) for f in range(90)]
    take = record(folder, sent)[0].take
    assert take.frames == 90 and miss(take, slice(30, None)) < 1e-6 and not take.rotations
    assert "The sender saw no face in 30 of the frames." in take.notes
    sent = [
        (f / 60, senders.bundle(senders.vmc({"jawOpen": 1} | {"A": 1} if f > 4 else {"jawOpen": 0})))
        for f in range(9)
    ]
    assert record(folder, sent)[0].take.columns(("A",))[:, 0].tolist() == [0] * 5 + [1] * 4


def test_a_journal_that_is_cut_anywhere_gives_the_frames_before_the_cut(tmp_path):
    record(tmp_path, [(frame / 60, stamped(frame)) for frame in range(40)])
    (path,) = tmp_path.iterdir()
    whole, lengths = path.read_bytes(), []
    for cut in range(len(whole) // 2, len(whole), 97):
        path.write_bytes(whole[:cut] + bytes(cut % 2 * 300))  # a power cut can leave zeros
        take = read_recording(path).take
        lengths.append(take.frames)
        assert miss(take) < 1e-6 and "cut off" in take.notes[-1]
    assert set(lengths) >= set(range(20, 40))


def test_the_first_version_of_the_journal_is_read_and_a_later_one_refused(tmp_path):
    stored = ROOT / "tests/stored/recording_v1.journal"
    recording = read_recording(stored)
    assert recording.take.frames == 12 and miss(recording.take) < 1e-6
    assert recording.rest.values[JAW_OPEN] == pytest.approx(0.1)
    assert recording.take.rotations["head"][0] == pytest.approx([0, 0, -0.2], abs=1e-6)
    (tmp_path / "later").write_bytes(stored.read_bytes().replace(b"\n\1\0", b"\n\2\0", 1))
    with pytest.raises(MienError, match="needs a newer Mien"):
        read_recording(tmp_path / "later")


def test_one_sender_is_followed_and_only_its_own_address_may_reconnect():
    intake, other_port, other_host = Intake(), ("127.0.0.1", 5001), ("127.0.0.2", 5000)
    assert not intake.take(b"noise", other_host, 0.0)
    assert intake.take(stamped(0), PHONE, 0.0)
    assert not intake.take(stamped(1), other_port, 0.1) and not intake.take(unstamped(1), PHONE, 0.1)
    assert not intake.take(stamped(2), other_host, 9.0)
    assert intake.take(stamped(3), other_port, 9.0) and not intake.take(stamped(4), PHONE, 9.1)
    assert (intake.faults()["foreign"], intake.faults()["damaged"]) == (4, 1)
    intake.keep_protocol = True
    assert not intake.take(unstamped(5), other_port, 20.0)
    intake.keep_protocol = False
    assert intake.take(unstamped(5), other_port, 20.0) and intake.decoder.protocol == "iFacialMocap"


def test_a_typed_address_is_the_only_one_followed_and_the_only_way_in_from_the_internet():
    afar = ("1.2.3.4", 5000)  # only a label on the packet: there is no socket here
    assert not Intake("127.0.0.2").take(stamped(0), PHONE, 0.0)
    assert not (intake := Intake()).take(stamped(0), afar, 0.0) and "1.2.3.4" in intake.hint
    assert Intake(afar[0]).take(stamped(0), afar, 0.0)


def test_the_binary_format_of_ifacialmocap_gets_a_hint():
    intake = Intake()
    assert not intake.take(b"FMV3" + bytes(36), PHONE, 0.0) and "binary" in intake.hint


def test_frames_and_packets_over_the_rate_limits_are_dropped_and_counted(monkeypatch):
    intake = Intake()
    kept = sum(len(intake.take(stamped(frame), PHONE, frame / 10_000)) for frame in range(5000))
    assert kept == pytest.approx(2.5 * limits.MAX_FRAME_RATE, abs=2)
    assert intake.faults()["over the rate limit"] == 5000 - kept
    monkeypatch.setattr(limits, "MAX_PACKET_RATE", 10)
    intake = Intake()
    for _ in range(50):
        intake.take(b"noise", PHONE, 0.0)
    assert (intake.faults()["damaged"], intake.faults()["over the rate limit"]) == (20, 30)
