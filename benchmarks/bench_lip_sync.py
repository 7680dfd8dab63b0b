"""Lip-sync with no model (real speakers, or else a synthetic voice).

Rhubarb Lip Sync is measured too if `rhubarb` is on the PATH.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from mien import AudioTake, LipSync, Settings, WeightTake, retarget_take, write_take
from mien.arrays import Array
from mien.speech.features import loudness
from mien.speech.sound import ANALYSIS_RATE

from .data import weights
from .measure import Figure, over_seeds, peak_bytes, processor_seconds
from .noises import gusts, hiss, knocks, music, over
from .voices import SHUT, VARIATIONS, LipMeasures, SpokenLine, at_rate, lines_and_lips, measured_lines

_LEAST = {"sensors": 0.77, "iphone": 0.66, "natural": 0.6, "acted": 0.68}
_APART = 0.006  # metres


def figures() -> Iterator[Figure]:
    lines, lips = lines_and_lips()
    measured = measured_lines()
    yield from _accuracy(measured, lips)
    yield from _in_worse_sound(measured.get("sensors", lines), lines, lips)
    yield from _in_pauses(measured.get("natural", lines)[0].audio, lips)
    yield from _life(measured.get("iphone", lines)[0].audio, lips)
    yield from _cost(lines, lips)
    if rhubarb := shutil.which("rhubarb"):
        yield from _against_rhubarb(rhubarb, measured or {"synthetic": lines}, lips)


def _played(audio: AudioTake, lips: LipMeasures, words: str = "") -> WeightTake:
    return weights(retarget_take(audio, lips.rig, None, Settings(lip_sync=LipSync(transcript=words))).take)


def _gaps(lines: list[SpokenLine], lips: LipMeasures) -> list[Array]:
    return [lips.at(_played(line.audio, lips), line.times)[0] for line in lines]


def _correlation(lines: list[SpokenLine], gaps: list[Array]) -> float:
    return float(np.mean([np.corrcoef(gap, line.gap)[0, 1] for line, gap in zip(lines, gaps, strict=True)]))


def _accuracy(measured: dict[str, list[SpokenLine]], lips: LipMeasures) -> Iterator[Figure]:
    when_shut: list[float] = []
    for kind, lines in measured.items():
        gaps = _gaps(lines, lips)
        yield Figure(f"Gap correlation, {kind}", _correlation(lines, gaps), at_least=_LEAST[kind])
        amplitudes = [10 ** (loudness(line.audio, ANALYSIS_RATE) / 20) for line in lines]
        by_loudness = [
            np.interp(line.times * ANALYSIS_RATE, np.arange(len(curve)), curve)
            for line, curve in zip(lines, amplitudes, strict=True)
        ]
        yield Figure("The same, by loudness alone", _correlation(lines, by_loudness))
        if kind != "sensors":  # whose gap has no zero
            when_shut += list(np.concatenate([line.gap for line in lines])[np.concatenate(gaps) < SHUT])
    if when_shut:
        share = float(np.mean(np.greater(when_shut, _APART)))
        yield Figure("Share of shut frames whose real lips are over 6 mm apart", share, at_most=0.2)


def _in_worse_sound(
    unseen: list[SpokenLine], worded: list[SpokenLine], lips: LipMeasures
) -> Iterator[Figure]:
    """Yield the gap's figure for the `unseen` lines, and the closures' for those whose words are known."""
    for name, (vary, seeds) in {"as recorded": (lambda line, _: line, 1), **VARIATIONS}.items():
        rows = []
        for rng in map(np.random.default_rng, range(seeds)):
            some, others = ([vary(line, rng) for line in lines] for lines in (unseen, worded))
            by_ear = [_played(line.audio, lips) for line in others]
            guided = [_played(line.audio, lips, line.words) for line in others]
            shut = [lips.scores(others, played)[-1] for played in (by_ear, guided)]
            rows.append([_correlation(some, _gaps(some, lips)), *shut])
        measures = "gap correlation", "p, b and m shut", "p, b and m shut, with a transcript"
        for measure, values in zip(measures, np.transpose(rows), strict=True):
            yield over_seeds(f"Sound {name}: {measure}", values)


def _in_pauses(audio: AudioTake, lips: LipMeasures) -> Iterator[Figure]:
    padded = replace(audio, samples=np.pad(audio.samples, (0, round(4 * audio.rate))))
    pause = np.arange(audio.duration + 0.3, padded.duration, 0.02)
    rng = np.random.default_rng(1)
    noisy = [over(padded, noise, 10, rng) for noise in (hiss, gusts, knocks, music)]
    shares = [float(np.mean(lips.at(_played(each, lips), pause)[0] > SHUT)) for each in noisy]
    yield over_seeds("Share of a pause with the lips apart, in four noises 10 dB down", shares, at_most=0.1)


def _life(audio: AudioTake, lips: LipMeasures) -> Iterator[Figure]:
    face = _played(audio, lips)
    brow, lid = (
        next(i for i, name in enumerate(face.names) if part in name) for part in ("InnerUp", "Blink")
    )
    yield Figure("Standard deviation of the inner brow", float(face.values[:, brow].std()))
    blinks = int(np.sum(np.diff(1 * (face.values[:, lid] > 0.9)) > 0))
    yield Figure("Blinks a minute", 60 * blinks / face.duration)
    yield Figure("Standard deviation of the nod, degrees", np.degrees(face.rotations["head"][:, 0].std()))


def _cost(lines: list[SpokenLine], lips: LipMeasures) -> Iterator[Figure]:
    speech = np.concatenate([at_rate(line.audio, 48_000).samples for line in lines]).astype(np.float32)
    takes = {
        seconds: AudioTake(np.resize(speech, seconds * 48_000), rate=48_000) for seconds in (10, 100, 300)
    }

    def run(seconds: int) -> object:
        return retarget_take(replace(takes[seconds]), lips.rig)  # a copy, which has not been heard

    def cost(seconds: int) -> float:
        return min(processor_seconds(lambda: run(seconds)) for _ in range(3))

    short, long = cost(10), cost(100)
    yield Figure("100 s of 48 kHz sound, times real time", 100 / long, at_least=40)
    yield Figure("Cost of ten times the length", long / short, at_most=12)
    yield Figure(
        "Memory for 300 s, over its samples'",
        peak_bytes(lambda: run(300)) / takes[300].samples.nbytes,
        at_most=1.6,
    )


def _against_rhubarb(
    command: str, measured: dict[str, list[SpokenLine]], lips: LipMeasures
) -> Iterator[Figure]:
    every = [line.audio for lines in measured.values() for line in lines]
    start = time.perf_counter()
    cues = {audio: _rhubarb(command, audio) for audio in every}
    middle = time.perf_counter()
    for audio in every:
        _played(replace(audio), lips)
    ratio = (middle - start) / (time.perf_counter() - middle)
    yield Figure("Times Rhubarb's speed, which loads its model for each line", ratio)
    for kind, lines in measured.items():
        gaps = [
            lips.at(weights(retarget_take(cues[line.audio], lips.rig).take), line.times)[0] for line in lines
        ]
        yield Figure(f"Rhubarb's cues, played by Mien: gap correlation, {kind}", _correlation(lines, gaps))


def _rhubarb(command: str, audio: AudioTake) -> WeightTake:
    with tempfile.TemporaryDirectory() as folder:
        sound, cues = Path(folder, "line.wav"), Path(folder, "cues.tsv")
        write_take(audio, sound)
        subprocess.run([command, "--quiet", "--threads", "1", "--output", cues, sound], check=True)
        return weights(cues)
