"""Damage our own files at random, and see that nothing but a result or MienError comes of reading them.

The tests run a few rounds. For many more: `python -m tests.fuzzing ROUNDS [SEED]`.
"""

import io
import json
import random
import re
import signal
import struct
import sys
import tempfile
import traceback
import tracemalloc
import warnings
import zipfile
import zlib
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import senders
from benchmarks.quicktime import write_movie
from mien.errors import MienError
from mien.formats import RateNeeded, read_rig, read_take, write_take
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.learning.model_file import load_model
from mien.live.intake import Intake
from mien.live.journal import JournalWriter
from mien.live.recording import read_recording
from mien.video.container import pixel_aspect
from mien.video.matroska import copy_with_duration, lacks_duration
from mien_samples import sample_path
from tests.core.formats import examples, tool_examples
from tests.core.video import containers
from tests.support import ROOT

MOST_BYTES = 2**28
HUNG_AFTER = 20  # seconds of this process's own time

_WORDS = [b"\0", b"\x7f", b"\x80", b"\xff", b"\0\0", b"\xff\xff", b"\xff\x7f", b"\0\0\xc0\x7f", b"\xff" * 4]
_TOKENS = ["", "-1", "nan", "inf", "1e308", "1e-308", "1e5", "99999999999", "23:59:59:999", "1:2"]
_TOKENS += "-.0xX='\",;\t\n é#:"
_VALUES = [None, True, 0, -1, 10**9, 10**30, 1e308, float("nan"), "", "x", [], {}, [[]], ["a", "a"], [1]]
_TABLES = ("trc", "plain", "weights", "nexus", "motive", "qualisys", "openface", "live_link")


def check_take(path):
    try:
        take = read_take(path)
    except RateNeeded:
        take = read_take(path, rate=30)
    take.describe()
    assert take.frames
    if take.kind == "markers":
        assert np.array_equal(np.isfinite(take.points).all(2), take.visible)
    else:
        arrays = [take.samples] if take.kind == "audio" else [take.values, *take.rotations.values()]
        assert all(np.isfinite(array).all() for array in arrays)


def check_video(path):
    """What is read of a video's file before Blender decodes it."""
    assert 0.25 <= pixel_aspect(path, 1440, 1080) <= 4
    if lacks_duration(path):
        copy_with_duration(path, path.with_name("copy"))


def live_targets(stored):
    """A packet of each protocol, amid sound ones and all the way to a take; and a journal."""
    head = senders.osc("/VMC/Ext/Bone/Pos", "Head", 0.0, 0.0, 0.0, 0.1, 0.2, 0.0, 0.9)
    face_cap = [senders.osc("/HRQ", 0.1, 0.0, 0.0, 0.9), *senders.face_cap({24: 0.5})]
    packets = {
        "live link": lambda frame: senders.live_link(frame, {17: 0.5, 52: 0.1}),
        "vmc": lambda frame: senders.bundle([head, *senders.vmc({"A": 0.5, "Blink_L": 1}, frame / 60)]),
        "face cap": lambda _: senders.bundle(face_cap),
        "face cap message": lambda _: senders.osc("/W", 24, 0.5),
        "ifacialmocap": lambda _: senders.ifacialmocap({"jawOpen": 12, "eyeBlink_L": 7}, head=(1, 2, 3)),
    }
    found = {
        f"{name} packet": (make(3), [damage_bytes, damage_number], partial(check_packet, make))
        for name, make in packets.items()
    }
    return found | {
        "journal": ((stored / "recording_v1.journal").read_bytes(), [damage_record], check_journal)
    }


def check_packet(make, path):
    """It comes as the fourth of seven, and whatever it holds, the last must be shown."""
    intake, recorded = Intake(), path.with_name("journal")
    recorded.unlink(missing_ok=True)
    with closing(JournalWriter(recorded, {})) as journal:
        for step, packet in enumerate([*map(make, range(3)), path.read_bytes(), *map(make, range(4, 7))]):
            frames = intake.take(packet, (senders.LOOPBACK, 1), step / 60)
            for frame, _ in frames:
                journal.add(frame)
    assert frames and frames[-1][0] is intake.newest
    if intake.faults()["damaged"]:
        raise MienError("dropped")
    try:
        check_journal(recorded)
    except MienError as error:
        raise AssertionError("one packet spoiled the recording") from error


def check_journal(path):
    take = read_recording(path).take
    assert all(np.isfinite(array).all() for array in (take.values, *take.rotations.values()))
    assert take.frames and take_from_bytes(take_to_bytes(take)).names == take.names


def damage_number(data, rng):
    """Put an odd number in the place of another, as text or as the four bytes of OSC."""
    if digits := list(re.finditer(rb"(?<=[-#,])[\d.]+", data)):
        cell = rng.choice(digits)
        return data[: cell.start()] + rng.choice(_TOKENS).encode() + data[cell.end() :]
    at = max(len(data) - 4 * rng.randint(1, 70), 0)
    odd = rng.choice([0, -1, 1e-40, 3, 1e9, 3e38, float("inf"), float("nan")])
    return data[:at] + struct.pack(">f", odd) + data[at + 4 :]


def damage_record(data, rng):
    """Change one of a journal's records and mend its checksum, which would catch everything."""
    starts, at = [], data.find(b"\n") + 3
    while at + 9 <= len(data):
        starts.append(at)
        at += 9 + struct.unpack_from("<I", data, at + 1)[0]
    if not starts or rng.random() < 0.2:
        return damage_bytes(data, rng)
    at = rng.choice(starts)
    end = at + 9 + struct.unpack_from("<I", data, at + 1)[0]
    try:
        content = _damage_header(np.frombuffer(data[at + 9 : end], np.uint8), rng).tobytes()
    except Exception:  # it is a frame
        content = damage_bytes(data[at + 9 : end], rng)
    return data[: at + 1] + struct.pack("<II", len(content), zlib.crc32(content)) + content + data[end:]


def targets(folder):
    """By name: a sound file's bytes, the ways to damage it, and what reads it."""
    sample = read_take(sample_path("raw.c3d"))
    sample = replace(sample, names=sample.names[:6], points=sample.points[:12, :6])
    tables = {name: getattr(examples, name)().encode() for name in _TABLES}
    tables |= {name: text.encode() for name, text in (tool_examples.TABLES | tool_examples.DOCUMENTS).items()}
    tables["spaced trc"] = tables["trc"].replace(b"\t", b"  ")
    binary = {"dec c3d": examples.c3d(processor=examples.DEC, analog=2)}
    binary["mips c3d"] = examples.c3d(processor=examples.MIPS, scale=0.25)
    binary |= {f"binary fbx {version}": tool_examples.fbx_binary(version) for version in (6100, 7500)}
    binary["vmd"] = tool_examples.vmd()
    binary["wav"] = sample_path("speech_line.wav").read_bytes()[:200]
    binary["float wav"] = examples.wav(np.zeros((9, 2)), kind=3, width=8, extensible=True)
    for ending, group in (("c3d", binary), ("trc", tables), ("csv", tables)):
        write_take(sample, folder / f"sample.{ending}")
        group[f"sample {ending}"] = (folder / f"sample.{ending}").read_bytes()

    videos = {
        "webm": containers.webm(),
        "avchd": containers.AVCHD,
        "hdv": containers.HDV,
        "dv": containers.DV,
    }
    videos["quicktime"] = write_movie(folder / "movie.mov", [np.zeros((2, 2, 3), np.uint8)]).read_bytes()

    stored = ROOT / "tests" / "stored"
    archives = {
        path.name: (path.read_bytes(), lambda path: load_model(path).describe())
        for path in sorted(stored.glob("*.mien"))
    }
    archives["rig"] = (stored / "rig_v1.npz").read_bytes(), read_rig
    archives["stored take"] = take_to_bytes(sample), lambda path: take_from_bytes(path.read_bytes())
    return {
        **live_targets(stored),
        **{name: (data, [damage_bytes], check_video) for name, data in videos.items()},
        **{name: (data, [damage_bytes], check_take) for name, data in binary.items()},
        **{
            name: (data, [damage_bytes, damage_cell, damage_line], check_take)
            for name, data in tables.items()
        },
        **{name: (data, [damage_member], read) for name, (data, read) in archives.items()},
    }


def damage_bytes(data, rng):
    """Mostly where there is something other than padding, and often near the start."""
    used = np.flatnonzero(np.frombuffer(data[: rng.choice([24, 800, None])], np.uint8))
    at = max(int(rng.choice(used)) + rng.randint(-1, 2), 0) if len(used) else 0
    word = rng.choice([rng.randbytes(1), rng.randbytes(4), rng.choice(_WORDS)])
    overwritten = data[:at] + word + data[at + len(word) :]
    return rng.choice(
        [*[overwritten] * 6, data[:at], data[:at] + word + data[at:], data[:at] + data[at + 3 :]]
    )


def damage_cell(data, rng):
    cells = list(re.finditer(rb"[^\s,]+|$", data))
    cell, token = rng.choice(cells[: rng.choice([30, None])]), rng.choice(_TOKENS).encode()
    return data[: cell.start()] + token * rng.choice([1, 1, 1, 2, 300]) + data[cell.end() :]


def damage_line(data, rng):
    lines = data.split(b"\n")
    at = rng.randrange(min(len(lines), rng.choice([8, 200])))
    lines[at : at + rng.choice([1, 1, 3, 200])] = [rng.choice(lines)] * rng.choice([0, 1, 2])
    return b"\n".join(lines)


def damage_member(data, rng):
    """Change what is inside an archive and zip it again, or its checksums would catch everything."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = "header.npy" if "header.npy" in members and rng.random() < 0.4 else rng.choice(list(members))
        array = np.load(io.BytesIO(members[name])) if rng.random() < 0.7 else None
        changed = (
            None if array is None else (_damage_header if name == "header.npy" else _damage_array)(array, rng)
        )
    except Exception:  # an earlier blow has already broken it
        return damage_bytes(data, rng)
    if changed is None:
        members[name] = damage_bytes(members[name], rng)
    else:
        np.save(file := io.BytesIO(), changed)
        members[name] = file.getvalue()
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return damage_bytes(file.getvalue(), rng) if rng.random() < 0.1 else file.getvalue()


def _damage_header(array, rng):
    entry = header = json.loads(array.tobytes())
    key = rng.choice(list(entry))
    while isinstance(entry[key], dict) and rng.random() < 0.8:
        entry = entry[key]
        key = rng.choice(list(entry))
    entry[key] = rng.choice([*_VALUES, *entry.values()])
    return np.frombuffer(json.dumps(header).encode(), np.uint8)


def _damage_array(array, rng):
    flat = array.ravel()
    shapes = [flat, flat[:0], array.T, array[None], np.atleast_1d(array)[1:], np.atleast_1d(array)[..., :0]]
    fills = [np.full(array.shape, value) for value in (0, -1.0, 0.0, np.nan, 1e300, 2**62, True, "x")]
    return rng.choice(shapes + fills)


@contextmanager
def _watched():
    """Fail on a warning, a hang or a huge allocation."""

    def give_up(*_):
        raise AssertionError("the reader hung")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, HUNG_AFTER)
    tracemalloc.start()
    try:
        with warnings.catch_warnings(action="error"):
            yield
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES, "the reader took too much memory"
    finally:
        tracemalloc.stop()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def fuzz(folder, rounds, seed=0):
    """For each damaged file: its name, and "read", "refused" or the failure that it caused."""
    path = folder / "damaged"
    for name, (sound, damages, read) in targets(folder).items():
        path.write_bytes(sound)
        read(path)
        for turn in range(rounds):
            case = f"{name}, seed {seed}, round {turn}"
            rng, data = random.Random(case), sound
            for _ in range(rng.choice([1, 1, 2, 4])):
                data = rng.choice(damages)(data, rng)
            path.write_bytes(data)
            yield case, _outcome(read, path)


def _outcome(read, path):
    try:
        with _watched():
            try:
                read(path)
            except MienError as error:
                assert "not enough memory" not in str(error)
                return "refused"
            return "read"
    except Exception as error:
        return error


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = list(fuzz(Path(scratch), *map(int, sys.argv[1:])))
    failures = [(case, error) for case, error in outcomes if isinstance(error, Exception)]
    for case, error in failures:
        place = traceback.extract_tb(error.__traceback__)[-1]
        print(f"{case}: {error!r} at {Path(place.filename).name}:{place.lineno}")
    print(f"{len(outcomes):,} damaged files, {len(failures):,} failures")
    sys.exit(bool(failures))
