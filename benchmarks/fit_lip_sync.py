"""Fit core/mien/speech/fitted.npz: `python -m benchmarks.fit_lip_sync`. It takes about a minute.

The speech is six sentences of the GRID corpus, by Cooke, Barker, Cunningham and Shao (CC BY 4.0), whose lips
are model-labelled; and six minutes of FACEGOOD's Audio2Face data (MIT). All noise is simulated.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy.interpolate import interp1d
from scipy.ndimage import distance_transform_edt, maximum_filter1d, minimum_filter1d
from scipy.signal import resample_poly
from sklearn.linear_model import LogisticRegression, Ridge

from mien import AudioTake
from mien.arrays import Array, Mask
from mien.face.names.vocabulary import SPOKEN_SHAPES
from mien.speech.articulation import articulate, closure_chance
from mien.speech.embedding import COMPONENTS, EMBEDDING_RATE, FITTED, encoded_pieces
from mien.speech.features import loudness
from mien.speech.lips import USUAL_GAP, phone_cues, with_closures
from mien.speech.mouth_shapes import lip_gap
from mien.speech.phones import hear
from mien.speech.sound import ANALYSIS_RATE, SAMPLE_RATE, at_sample_rate
from mien.storage import Arrays

from .data import PUBLIC_DATA, sound, weights
from .noises import gusts, hiss, knocks, music, over
from .voices import SpokenLine, in_a_room, real_lines, whispered

_SPEEDS = (16, 18, 20, 20, 22, 24)  # twentieths of a line's length
_LIPS_PENALTY = 2_000  # for each copy of the lines
_CUES_WEIGHT = 3
_LOGISTIC_PENALTY = 1_000
_MIXTURES = 150
_NOISES = (hiss, gusts, knocks, music, music, gusts, music)
_SPEECH_DB, _PAUSE_DB = -20, -32

Labelled = tuple[Mask, Array]
Known = TypeVar("Known")


def main() -> None:
    rng = np.random.default_rng(0)
    lines = real_lines()
    paths = sorted(PUBLIC_DATA.glob("speech/*.wav"))
    copies = [(line, _features(line.audio)) for line in _copies(lines, rng)]
    mixtures = list(_mixtures([line.audio for line in lines], list(map(sound, paths)), rng))
    spoken = copies + [(line, _features(line.audio)) for line in map(_animated, paths)]
    centre, axes = _components([each[::3] for _, each in spoken + mixtures])

    def embedded(pairs: list[tuple[Known, Array]]) -> list[tuple[Known, Array]]:
        return [(known, (features - centre) @ axes) for known, features in pairs]

    table = {"voice": _classifier(embedded(mixtures))}
    table["closure"] = _classifier([_closures(*each) for each in embedded(spoken)])
    table |= _fit_lips(embedded(copies), table)
    np.savez_compressed(FITTED, centre=centre, axes=axes, **table)


def _animated(path: Path) -> SpokenLine:
    """Return a recording with the gap that its animator keyed."""
    keyed = weights(path.with_suffix(".csv"))
    gap = lip_gap(dict(zip(SPOKEN_SHAPES, keyed.columns(SPOKEN_SHAPES).T, strict=True)))
    return SpokenLine(sound(path), "", keyed.times, gap, np.zeros(0), np.zeros((0, 2)))


def _features(take: AudioTake) -> Array:
    return np.vstack(list(encoded_pieces(at_sample_rate(take))))


def _components(pieces: list[Array]) -> tuple[Array, Array]:
    """Return the centre, and the principal axes of the standardised features."""
    features = np.vstack(pieces)
    centre = features.mean(0)
    spread = features.std(0)
    axes = np.linalg.eigh(np.corrcoef(features.T))[1][:, ::-1][:, :COMPONENTS]
    return centre, (axes / spread[:, None]).astype(np.float16)


def _copies(lines: list[SpokenLine], rng: np.random.Generator) -> Iterator[SpokenLine]:
    """Yield each line at several speeds, which are as many voices, and at any place in a piece."""
    for line in lines:
        for speed in _SPEEDS:
            wait = rng.integers(2 * SAMPLE_RATE)
            samples = np.pad(resample_poly(at_sample_rate(line.audio), speed, 20), (wait, SAMPLE_RATE // 10))
            times = line.times * speed / 20 + wait / SAMPLE_RATE
            yield replace(line, audio=AudioTake(samples, rate=SAMPLE_RATE), times=times)


def _fit_lips(copies: list[tuple[SpokenLine, Array]], table: Arrays) -> Arrays:
    """Return the regression of gap and width. Each line is centred, so that no voice's own size is learnt."""
    inputs = []
    sizes = []
    for line, embedding in copies:
        hearing = hear(line.audio)
        cues = phone_cues(with_closures(articulate(hearing), hearing, embedding, table))
        inputs.append(np.hstack([_at(embedding, EMBEDDING_RATE, line), _at(cues, ANALYSIS_RATE, line)]))
        sizes.append(np.column_stack([line.gap * USUAL_GAP / line.gap.mean(), line.width]))
    centred, wanted = (np.vstack([each - each.mean(0) for each in part]) for part in (inputs, sizes))
    scale = np.append(np.ones(COMPONENTS), _CUES_WEIGHT / centred[:, COMPONENTS:].std(0))
    slopes = (Ridge(_LIPS_PENALTY * len(_SPEEDS)).fit(centred * scale, wanted).coef_ * scale).T
    constant = -np.vstack(inputs).mean(0) @ slopes
    return {"lips": np.vstack([slopes[:COMPONENTS], constant]), "cues": slopes[COMPONENTS:]}


def _closures(line: SpokenLine, embedding: Array) -> Labelled:
    """Return whether the lips meet, with the components, in those frames of speech that leave no doubt."""
    hearing = hear(line.audio)
    step = ANALYSIS_RATE // EMBEDDING_RATE
    chance = closure_chance(hearing)[::step]
    gap = np.interp(np.arange(len(chance)) / EMBEDDING_RATE, line.times, line.gap)
    shut = (chance > 0.4) & (minimum_filter1d(gap, 5) < 0.0025)
    apart = (maximum_filter1d(chance, 5) < 0.02) | (minimum_filter1d(gap, 3) > 0.005)
    sure = (shut | apart) & maximum_filter1d(hearing.loudness[::step] > _SPEECH_DB, 9)
    return shut[sure], embedding[: len(sure)][sure]


def _at(values: Array, rate: float, line: SpokenLine) -> Array:
    return interp1d(np.arange(len(values)) / rate, values, axis=0)(line.times)


def _mixtures(lines: list[AudioTake], takes: list[AudioTake], rng: np.random.Generator) -> Iterator[Labelled]:
    """Yield whether each frame of a noisy line is speech, with its features. Those in doubt are left out."""
    for number in range(_MIXTURES):
        samples = at_sample_rate(lines[rng.integers(len(lines))])
        if number % 3 == 0:
            whole = takes[rng.integers(len(takes))].samples
            fade = np.minimum(100 * np.hanning(len(samples)), 1)
            samples = whole[rng.integers(len(whole) - len(samples)) :][: len(samples)] * fade
        samples = np.pad(resample_poly(samples, rng.integers(12, 26), 20), rng.integers(0, 20_000, 2))
        voice = AudioTake(samples, rate=SAMPLE_RATE)
        level = loudness(voice, EMBEDDING_RATE)
        voice = in_a_room(voice, rng) if number % 5 == 0 else voice
        voice = whispered(voice, rng) if number % 11 == 0 else voice
        noisy = over(voice, _NOISES[number % len(_NOISES)], rng.uniform(6, 28), rng)
        speaks = level > _SPEECH_DB
        pauses = distance_transform_edt(level < _PAUSE_DB) > 0.1 * EMBEDDING_RATE
        sure = (speaks | pauses) & (loudness(noisy, EMBEDDING_RATE) > _PAUSE_DB)
        yield speaks[sure], _features(noisy)[: len(level)][sure]


def _classifier(examples: list[Labelled]) -> Array:
    """Return a logistic regression's slopes, and its constant below them."""
    labels, embedding = (np.concatenate(part) for part in zip(*examples, strict=True))
    model = LogisticRegression(C=1 / _LOGISTIC_PENALTY, class_weight="balanced", max_iter=300)
    model.fit(embedding, labels)
    return np.vstack([model.coef_.T, model.intercept_])


if __name__ == "__main__":
    main()
