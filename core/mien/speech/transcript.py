"""Sharpening what was heard with what is known to have been said.

The words are laid along the sound by Viterbi's algorithm, which may leave out words and pass over speech.
A word counts only if it sounds like its place, so a wrong one changes nothing.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import listed
from .dictionary import Pronunciation, pronunciations, spoken_words
from .model_files import PHONES, SILENCE, STATES
from .phones import Hearing

_GAP = len(PHONES) * STATES  # what is heard between words: silence, or speech that the transcript lacks
_MOST_WAYS = 3  # of saying one word
_BEAM = 1_500  # states kept either side of the best, about 80 words, so that time grows with length alone
_PIECE = 6_000  # frames: the path is settled so far behind the newest frame, so that memory stays small

# Natural logarithms.
_UNHEARD = -6.0  # the least that a state scores in a frame
_OTHER_SPEECH = -5.0  # a frame of speech in a gap
_LEFT_OUT = -6.0  # for each phone of a word that is not said
_SOUNDS_RIGHT = -2.6  # the mean over a word's phones of their best chances

_LEAST_FOUND = 0.6  # of the known words' phones: with fewer, those found are taken for chance
_LEAST_COVERED = 0.65  # of the speech that they span: words found by chance lie scattered
_SPEECH_DB = -25
_BY_SOUND_ALONE = 0.9  # the chain's sure guesses would drown a word that it misheard
_TRUST = 0.85  # the rest stays as heard, since no one speaks as a dictionary does


@dataclass(frozen=True)
class WordGraph:
    """States in the order of the words. Each can be entered from its `sources`, at their `costs`."""

    sounds: Indices  # (states,): a phone's state, or _GAP
    words: Indices  # (states,): the word's number, or -1 in a gap
    sources: Indices  # (states, 2 + _MOST_WAYS)
    costs: Array


def follow_transcript(hearing: Hearing, transcript: str) -> tuple[Hearing, tuple[str, ...]]:
    """Return the hearing with the transcript's phones wherever its words are heard, and notes on the rest."""
    if not transcript.strip():
        return hearing, ()
    words = spoken_words(transcript)
    ways = pronunciations(set(words))
    unknown = list(dict.fromkeys(word for word in words if not ways[word]))
    known = [word for word in words if ways[word]]
    if not known:
        return hearing, (
            f"The transcript was not used: it has no English word that Mien knows{_of(unknown)}.",
        )
    notes = [f"Not in the dictionary, so lip-synced by ear{_of(unknown)}."] if unknown else []
    graph = word_graph([ways[word] for word in known])
    pieces = (slice(start, start + _PIECE) for start in range(0, len(hearing.states), _PIECE))
    path = best_path(graph, chain.from_iterable(_scores(_chances(hearing, piece)) for piece in pieces))
    found = _found(graph, path, hearing, len(known))
    frames = np.flatnonzero(np.append(found, False)[graph.words[path]])
    enough = np.average(found, weights=[len(ways[word][0]) for word in known]) >= _LEAST_FOUND
    if not enough or _covered(hearing, frames) < _LEAST_COVERED * len(known) / len(words):
        return hearing, ("The transcript was not used: it does not match the sound.", *notes)
    if missed := [word for word, heard in zip(known, found, strict=True) if not heard]:
        notes.append(f"In the transcript but not heard, so lip-synced by ear{_of(missed)}.")
    states = hearing.states.copy()
    guided = np.isin(np.arange(len(states)), frames)
    states *= np.where(guided, 1 - _TRUST, 1)[:, None, None]
    states.reshape(len(states), -1)[frames, graph.sounds[path[frames]]] += _TRUST
    summary = f"The transcript guided {found.sum()} of {len(words)} words."
    return replace(hearing, states=states, guided=guided), (summary, *notes)


def word_graph(words: list[list[Pronunciation]]) -> WordGraph:
    """Build the graph: a gap, then for each word a chain for each way of saying it, and another gap."""
    sounds = [_GAP]
    numbers = [-1]
    entries = [{0: 0.0}]
    before = [0]  # the last gap, and the ends of the word before it
    for number, ways in enumerate(words):
        ends = []
        for way in ways[:_MOST_WAYS]:
            for step, sound in enumerate(phone * STATES + part for phone in way for part in range(STATES)):
                here = len(sounds)
                entries.append(dict.fromkeys([here, here - 1] if step else [here, *before], 0.0))
                sounds.append(sound)
                numbers.append(number)
            ends.append(len(sounds) - 1)
        gap = len(sounds)
        entries.append(dict.fromkeys([gap, *ends], 0.0) | {before[0]: _LEFT_OUT * len(ways[0])})
        sounds.append(_GAP)
        numbers.append(-1)
        before = [gap, *ends]
    sources = np.zeros((len(sounds), 2 + _MOST_WAYS), int)
    costs = np.full(sources.shape, -np.inf)
    for state, entry in enumerate(entries):
        sources[state, : len(entry)] = list(entry)
        costs[state, : len(entry)] = list(entry.values())
    return WordGraph(np.array(sounds), np.array(numbers), sources, costs)


def best_path(graph: WordGraph, scores: Iterable[Array]) -> Indices:
    """Return (frames,) of the graph's states, given (frames, sounds) log scores.

    It may end before the last word.
    """
    totals = np.full(len(graph.sounds), -np.inf)
    totals[0] = 0
    best = 0
    low = 0
    steps: list[tuple[int, Indices]] = []
    settled = []
    for frame in scores:
        behind = low
        low = max(low, best - _BEAM)
        kept = slice(low, best + _BEAM)
        arriving = totals[graph.sources[kept]] + graph.costs[kept]
        choices = arriving.argmax(1)
        totals[kept] = arriving[np.arange(len(choices)), choices] + frame[graph.sounds[kept]]
        totals[behind:low] = -np.inf
        totals[kept.stop : kept.stop + _BEAM] = -np.inf
        best = low + int(totals[kept].argmax())
        steps.append((low, choices.astype(np.int8)))
        if len(steps) == 2 * _PIECE:
            settled.append(_trace_back(graph, steps, best)[:_PIECE])
            del steps[:_PIECE]
    return np.concatenate([*settled, _trace_back(graph, steps, best)])


def _trace_back(graph: WordGraph, steps: list[tuple[int, Indices]], state: int) -> Indices:
    """Return the path that ends in `state`, from each frame's lowest state and its states' choices."""
    path = np.empty(len(steps), int)
    for index, (low, choices) in reversed(list(enumerate(steps))):
        path[index] = state
        state = graph.sources[state, choices[state - low]]
    return path


def _chances(hearing: Hearing, frames: slice) -> Array:
    alone = hearing.likeness[frames, :, None] / STATES
    return np.add((1 - _BY_SOUND_ALONE) * hearing.states[frames], _BY_SOUND_ALONE * alone)


def _scores(states: Array) -> Array:
    """Return the (frames, sounds + 1) scores.

    A phone's thirds share some of its chance, since they are easily confused.
    """
    chances = (states + 0.1 * states.sum(2, keepdims=True)).reshape(len(states), -1)
    gap = states[:, SILENCE].sum(1) + np.exp(_OTHER_SPEECH)
    return np.log(np.column_stack([chances + np.exp(_UNHEARD), gap]))


def _found(graph: WordGraph, path: Indices, hearing: Hearing, words: int) -> Mask:
    """Return which words were heard.

    Each phone has one vote, so a long vowel that matches cannot carry a word.
    """
    frames = np.flatnonzero(graph.words[path] >= 0)
    if not len(frames):
        return np.zeros(words, bool)
    phones, parts = np.divmod(graph.sounds[path[frames]], STATES)
    starts = np.flatnonzero(np.diff(path[frames] - parts, prepend=-1))
    in_context = hearing.states[frames, phones].sum(1)
    alone = hearing.likeness[frames, phones]
    chances = np.maximum.reduceat((1 - _BY_SOUND_ALONE) * in_context + _BY_SOUND_ALONE * alone, starts)
    word = graph.words[path[frames[starts]]]
    votes = np.bincount(word, np.log(chances + np.exp(_UNHEARD)) - _SOUNDS_RIGHT, minlength=words)
    return votes > 0


def _covered(hearing: Hearing, frames: Indices) -> float:
    """Return the share that these frames hold of the speech from the first of them to the last."""
    speech = (hearing.loudness > _SPEECH_DB) * (1 - hearing.states[:, SILENCE].sum(1))
    return float(speech[frames].sum() / (speech[frames[0] : frames[-1] + 1].sum() + 1e-9))


def _of(words: list[str]) -> str:
    return f": {listed(word[:30] for word in words)}" if words else ""
