"""English words as phones, from the CMU Pronouncing Dictionary."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np

from ..arrays import Array
from .model_files import PHONES, SILENCE, model_file

Pronunciation = tuple[int, ...]  # indices into PHONES

_INDEX = {phone: index for index, phone in enumerate(PHONES)}
_SAMPLED = 8  # one entry in this many is enough to count pairs of phones
_RUNS_ON, _PAUSES = 1.5, 0.3  # how often a word's end meets another word, and a pause, against a pair within

_DIRECTIONS = re.compile(r"\[[^\]]*\]|\([^)]*\)|<[^>]*>|^.*-->.*$|^\d+\s*\n(?=.*-->)", re.MULTILINE)
_WORD = re.compile(r"\d{1,3}(?:,\d{3})+|\d+|[^\W\d_]+(?:'[^\W\d_]+)*")
_SMALL = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen "
    "seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_SCALES = ((10**6, "million"), (1000, "thousand"), (100, "hundred"))
_LONGEST_NUMBER = 9  # digits; a longer one is read out one by one


def spoken_words(transcript: str) -> list[str]:
    """Return the words in lower case, with numbers spelt out.

    Bracketed directions and subtitles' times are left out.
    """
    text = _DIRECTIONS.sub(" ", transcript).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").lower()
    words: list[str] = []
    for word in _WORD.findall(unicodedata.normalize("NFKC", text)):
        digits = word.replace(",", "")
        if not digits.isdecimal():
            words.append(word)
        elif len(digits) > _LONGEST_NUMBER or digits.startswith("0"):
            words += [name for digit in digits for name in _number(int(digit))]
        else:
            words += _number(int(digits))
    return words


def pronunciations(words: Collection[str]) -> dict[str, list[Pronunciation]]:
    """Return each word's ways of being said, of which an unknown word has none."""
    found: dict[str, list[Pronunciation]] = {_unaccented(word): [] for word in words}
    for entry in _entries():
        head, _, phones = entry.partition(" ")
        if (ways := found.get(head.partition("(")[0])) is not None:
            ways.append(tuple(_INDEX[phone] for phone in phones.split()))
    return {word: found[_unaccented(word)] for word in words}


def phone_bigrams() -> Array:
    """Return the chance of each phone after another, in running speech, shape (phones, phones).

    None is ruled out.
    """
    words = [[_INDEX[phone] for phone in entry.split()[1:]] for entry in _entries()[::_SAMPLED]]
    chain = np.array([phone for word in words for phone in (SILENCE, *word)] + [SILENCE])
    counts = np.zeros((len(PHONES), len(PHONES)))
    np.add.at(counts, (chain[:-1], chain[1:]), 1)
    first = counts[SILENCE] / len(words)
    last = counts[:, SILENCE].copy()
    counts[:, SILENCE] *= _PAUSES
    counts += 1 + _RUNS_ON * np.outer(last, first)
    return counts / counts.sum(1, keepdims=True)


def _entries() -> list[str]:
    return model_file("cmudict-en-us.dict").read_text(encoding="utf-8").splitlines()


def _unaccented(word: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFD", word) if not unicodedata.combining(each))


def _number(value: int) -> list[str]:
    for scale, name in _SCALES:
        if value >= scale:
            return [*_number(value // scale), name, *(_number(value % scale) if value % scale else ())]
    if value < 20:
        return [_SMALL.split()[value]]
    return [_TENS.split()[value // 10 - 2], *(_number(value % 10) if value % 10 else ())]
