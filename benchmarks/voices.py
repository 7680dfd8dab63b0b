"""Lines whose lips are known, and the same lines as worse or other recordings. The changes are simulated."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import fftconvolve, lfilter, resample_poly

from mien import AudioTake, Rig, WeightTake, read_rig
from mien.arrays import Array
from mien.face.shape_table import tabulate_shapes
from mien_samples import sample_path
from mien_samples.takes import acting, scripts, voice

from .data import ICT, ICT_LIPS, PUBLIC_DATA, sound
from .noises import music, over

_LINES = PUBLIC_DATA / "cases" / "lines"
# A GRID sentence is named by the first letters of its words.
_GRID: tuple[dict[str, str], ...] = (
    {"b": "bin", "l": "lay", "p": "place", "s": "set"},
    {"b": "blue", "g": "green", "r": "red", "w": "white"},
    {"a": "at", "b": "by", "i": "in", "w": "with"},
    {},
    {"z": "zero"},
    {"a": "again", "n": "now", "p": "please", "s": "soon"},
)
_ECHO_SECONDS = 0.5  # to fall by 60 dB
_HIGHER = 13, 10
SHUT = 0.0015  # metres
MEASURES = ("gap correlation", "width correlation", "gap's spread over the true one", "p, b and m shut")


@dataclass(frozen=True)
class SpokenLine:
    """The lips' `gap` and the mouth's `width` at `times` while it is said. `closures` is (any, 2) seconds."""

    audio: AudioTake
    words: str
    times: Array
    gap: Array
    width: Array
    closures: Array
    video: Path | None = None


class LipMeasures:
    """Measures a rig's mouth, in metres more than at rest."""

    def __init__(self, rig: Rig, vertices: list[int] | None = None) -> None:
        """Measure at the `vertices` of the upper and lower lip and right and left corner; or by looking."""
        if vertices:
            upper, lower, right, left = rig.deltas[:, vertices].swapaxes(0, 1)
            sizes = (upper - lower)[:, 2], (left - right)[:, 0]
        else:
            anatomy = tabulate_shapes(rig).anatomy
            assert anatomy is not None
            sizes = anatomy.partings, 2 * anatomy.widenings()
        self.rig = rig
        self._sizes = np.stack(sizes)

    def at(self, weights: WeightTake, times: Array) -> list[Array]:
        """Return the gap and the width."""
        curves = self._sizes @ weights.columns(self.rig.names).T
        return [np.interp(times, weights.times, curve) for curve in curves]

    def scores(self, lines: list[SpokenLine], results: list[WeightTake]) -> Array:
        """Return the `MEASURES`. A closure counts if the lips meet from 60 ms before it to 20 ms after."""
        rows = []
        shut = []
        for line, played in zip(lines, results, strict=True):
            gap, width = self.at(played, line.times)
            pairs = (gap, line.gap), (width, line.width)
            correlations = [np.corrcoef(ours, true)[0, 1] if np.ptp(ours) else 0 for ours, true in pairs]
            rows.append([*correlations, gap.std() / line.gap.std()])
            for first, last in line.closures:
                shut.append(self.at(played, np.linspace(first - 0.06, last + 0.02, 30))[0].min() < SHUT)
        return np.append(np.mean(rows, axis=0), np.mean(shut))


def lines_and_lips() -> tuple[list[SpokenLine], LipMeasures]:
    """Return real speakers and the ICT head; or without the public data, the samples' voice and head."""
    if _LINES.exists():
        return real_lines(), LipMeasures(read_rig(ICT), ICT_LIPS)
    lips = LipMeasures(read_rig(sample_path("human.npz")))
    return synthetic_lines(lips), lips


def real_lines() -> list[SpokenLine]:
    """Return six speakers of the GRID corpus, with lips tracked in their videos."""
    lines = []
    for name, known in json.loads((_LINES / "lines.json").read_text()).items():
        audio = sound(_LINES / f"{name}.wav")
        times = np.arange(len(known["gap"])) / known["rate"]
        during = (times >= known["speech"][0]) & (times <= known["speech"][1])
        gap, width = (np.array(known[size])[during] / 1000 for size in ("gap", "width"))
        words = " ".join(slot.get(letter, letter) for slot, letter in zip(_GRID, name, strict=True))
        closures = np.array(known["closures"])
        lines.append(SpokenLine(audio, words, times[during], gap, width, closures, _LINES / f"{name}.mpg"))
    return lines


def measured_lines() -> dict[str, list[SpokenLine]]:
    """Return real speech that nothing was fitted on, with its lip gap alone, by how that was measured."""
    lines: dict[str, list[SpokenLine]] = {}
    for path in sorted(PUBLIC_DATA.glob("cases/lips/*.csv")):
        table = np.genfromtxt(path, delimiter=",", names=True)
        table = table[table["scored"] > 0]
        audio = sound(path.with_suffix(".wav"))
        line = SpokenLine(audio, "", table["time"], table["gap"] / 1000, np.zeros(0), np.zeros((0, 2)))
        lines.setdefault(path.stem.partition("_")[0], []).append(line)
    return lines


def synthetic_lines(lips: LipMeasures) -> list[SpokenLine]:
    """Return lines of the samples' formant synthesiser, with the mouth that its script gives."""
    rng = np.random.default_rng(1)
    lines = []
    for words in filter(str.strip, scripts.SPEECH_TRAIN.split("_")):
        beats = acting.timed(f"_ _ {words} _ _", rng)
        times = np.arange(beats[1].end, beats[-3].end, 0.04)
        gap, width = lips.at(acting.perform(beats, lips.rig.names, 60), times)
        shut = [(b.end - b.phoneme.seconds, b.end) for b in beats if "mouthPress" in b.phoneme.pose]
        lines.append(SpokenLine(voice.speak(beats, rng), words, times, gap, width, np.array(shut)))
    return lines


def at_rate(audio: AudioTake, rate: int) -> AudioTake:
    return AudioTake(resample_poly(audio.samples, rate, round(audio.rate)), rate=rate)


def in_noise(audio: AudioTake, rng: np.random.Generator) -> AudioTake:
    """Add white noise, 20 dB below the mean power of the speech."""
    power = np.convolve(audio.samples**2, np.full(400, 1 / 400), "same")
    level = np.sqrt(power[power > 1e-3 * power.max()].mean())
    return replace(audio, samples=audio.samples + rng.normal(0, 0.1 * level, audio.frames))


def in_a_room(audio: AudioTake, rng: np.random.Generator) -> AudioTake:
    """Add a tail of decaying noise that is as strong as the direct sound."""
    times = np.arange(round(_ECHO_SECONDS * audio.rate)) / audio.rate
    response = rng.normal(size=len(times)) * 10 ** (-3 * times / _ECHO_SECONDS) * (times > 0.005)
    response[0] = np.linalg.norm(response)
    return replace(audio, samples=fftconvolve(audio.samples, response / response[0])[: audio.frames])


def whispered(audio: AudioTake, rng: np.random.Generator) -> AudioTake:
    """Pass noise through the filter that linear prediction finds in every 32 ms, with less bass."""
    audio = at_rate(audio, 16_000)
    samples = lfilter([1, -0.9], 1, audio.samples)
    taper = np.hanning(512)
    whisper = np.zeros(audio.frames)
    for start in range(0, audio.frames - 512, 128):
        piece = samples[start : start + 512] * taper
        lags = np.correlate(np.pad(piece, (0, 16)), piece)
        poles = solve_toeplitz(np.r_[1.0001 * lags[0] + 1e-12, lags[1:-1]], lags[1:])
        breath = lfilter([1], np.r_[1, -poles], rng.normal(size=768))[256:]
        whisper[start : start + 512] += breath * taper * np.sqrt(lags[0] / np.sum(breath**2))
    return replace(audio, samples=whisper)


def higher(line: SpokenLine) -> SpokenLine:
    """Play the line faster, which lifts the pitch and the formants to a child's."""
    faster = _HIGHER[0] / _HIGHER[1]
    audio = replace(line.audio, samples=resample_poly(line.audio.samples, *_HIGHER[::-1]))
    return replace(line, audio=audio, times=line.times / faster, closures=line.closures / faster)


Variation = Callable[[SpokenLine, np.random.Generator], SpokenLine]


def _recorded(change: Callable[[AudioTake, np.random.Generator], AudioTake]) -> Variation:
    return lambda line, rng: replace(line, audio=change(line.audio, rng))


# Each with how many seeds it is worth.
VARIATIONS: dict[str, tuple[Variation, int]] = {
    "white noise 20 dB down": (_recorded(in_noise), 3),
    "music 10 dB down": (_recorded(lambda audio, rng: over(audio, music, 10, rng)), 3),
    "in a room": (_recorded(in_a_room), 3),
    "at 8 kHz": (_recorded(lambda audio, _: at_rate(audio, 8_000)), 1),
    "30% higher and faster": (lambda line, _: higher(line), 1),
    "whispered": (_recorded(whispered), 3),
}
