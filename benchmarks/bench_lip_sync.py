"""Lip-sync with no model (real speakers, or else a synthetic voice).

Rhubarb Lip Sync is measured too if `rhubarb` is on the PATH.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from mien import AudioTake, LipSync, Settings, WeightTake, retarget_take, write_take

from .data import weights
from .measure import Figure, over_seeds, processor_seconds
from .voices import MEASURES, VARIATIONS, SpokenLine, at_rate, lines_and_lips


def figures() -> Iterator[Figure]:
    lines, lips = lines_and_lips()

    def ours(line: SpokenLine, words: str = "") -> WeightTake:
        settings = Settings(lip_sync=LipSync(transcript=words))
        return weights(retarget_take(line.audio, lips.rig, None, settings).take)

    def guided(line: SpokenLine) -> WeightTake:
        return ours(line, line.words)

    def rows(
        what: str, runs: list[list[SpokenLine]], play: Callable[[SpokenLine], WeightTake]
    ) -> Iterator[Figure]:
        scores = np.array([lips.scores(run, list(map(play, run))) for run in runs])
        for measure, values in zip(MEASURES, scores.T, strict=True):
            yield over_seeds(f"{what}: {measure}", values)

    yield from rows("As recorded", [lines], ours)
    yield from rows("As recorded, with a transcript", [lines], guided)
    for name, (vary, seeds) in VARIATIONS.items():
        runs = [[vary(line, rng) for line in lines] for rng in map(np.random.default_rng, range(seeds))]
        yield from rows(f"Simulated, {name}", runs, ours)
        yield from rows(f"Simulated, {name}, with a transcript", runs, guided)

    speech = np.concatenate([at_rate(line.audio, 48_000).samples for line in lines])

    def cost(seconds: int) -> float:
        audio = AudioTake(np.resize(speech, seconds * 48_000), rate=48_000)
        return min(processor_seconds(lambda: retarget_take(replace(audio), lips.rig)) for _ in range(3))

    short, long = cost(10), cost(100)
    yield Figure("100 s of 48 kHz sound, times real time", 100 / long, at_least=50)
    yield Figure("Cost of ten times the length", long / short, at_most=12)

    if rhubarb := shutil.which("rhubarb"):
        start = time.perf_counter()
        cues = {line.audio: _rhubarb(rhubarb, line.audio) for line in lines}
        theirs, start = time.perf_counter() - start, time.perf_counter()
        for line in lines:
            ours(replace(line, audio=replace(line.audio)))
        yield Figure(
            "Times Rhubarb's speed, which loads its model for each line",
            theirs / (time.perf_counter() - start),
        )

        def played(line: SpokenLine) -> WeightTake:
            return weights(retarget_take(cues[line.audio], lips.rig).take)

        yield from rows("Rhubarb's cues, played by Mien", [lines], played)


def _rhubarb(command: str, audio: AudioTake) -> WeightTake:
    with tempfile.TemporaryDirectory() as folder:
        sound, cues = Path(folder, "line.wav"), Path(folder, "cues.tsv")
        write_take(audio, sound)
        subprocess.run([command, "--quiet", "--threads", "1", "--output", cues, sound], check=True)
        return weights(cues)
