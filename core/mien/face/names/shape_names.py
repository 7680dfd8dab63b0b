"""When two rigs' spellings name the same shape."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, takewhile

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+")
_NAMESPACE_END = re.compile(r"[.:|/]|__")
_SIDES = {"left": "L", "l": "L", "lf": "L", "lt": "L", "right": "R", "r": "R", "rt": "R"}
_PLACEHOLDER = re.compile(r"(key|shape|shapekey|blendshape|morph|target|morphtarget|channel|pose|bs)?\d+")
# After one of these, "left" is a direction: `jawLeft` and `jawRight` are not the halves of `Jaw`.
_MOVES_AS_ONE = {"jaw", "chin", "mouth", "lip", "lips", "tongue", "nose", "eyes", "look", "head", "viseme"}


@dataclass(frozen=True)
class Spelling:
    """A name taken apart: `blendShape1.mouthSmile_L` has the words mouth and smile, and the side "L"."""

    words: tuple[str, ...]
    side: str

    @cached_property
    def stem(self) -> str:
        return "".join(self.words)


def spell(name: str) -> Spelling:
    words = name_words(name)
    sides = [index for index, word in enumerate(words) if word in _SIDES]
    if len(words) == 1 or not sides:
        return Spelling(tuple(words) or (name,), "")
    side = _SIDES[words.pop(sides[-1])]
    return Spelling(tuple(words), side)


def name_words(name: str) -> list[str]:
    """Split a name into lower-case words, less any namespace.

    Half-width kana and full-width digits become the usual ones.
    """
    words = split_namespace(name)[1]
    if len(words) == 1 and (joined := re.fullmatch(r"(.{3,})(left|right)", words[0])):
        return list(joined.groups())
    return words


def split_namespace(name: str) -> tuple[list[str], list[str]]:
    """Return the words of the namespace, and those of the name. An ending such as `.L` or `.001` is kept."""
    parts = _NAMESPACE_END.split(unicodedata.normalize("NFKC", name))
    spelt = [[word.casefold() for word in _WORD.findall(part)] for part in parts]
    named = [n for n, words in enumerate(spelt) if any(w not in _SIDES and not w.isdigit() for w in words)]
    last = max(named, default=0)
    return list(chain(*spelt[:last])), list(chain(*spelt[last:]))


def side_of(word: str) -> str:
    """Return which side the word names, "L" or "R", if any."""
    return _SIDES.get(word, "")


def is_placeholder(name: str) -> bool:
    """Return whether the name, like `Key 12`, says nothing of what the shape does."""
    return bool(_PLACEHOLDER.fullmatch(spell(name).stem))


def match_names(sources: Sequence[str], targets: Sequence[str]) -> list[tuple[str, str, float]]:
    """Return (source, target, amount) for the shapes that are the same by name.

    Each source takes the strictest rule that finds it a target. A loose rule never adds to a target that a
    stricter one has served, so a corrective such as `fix_jawOpen` is left alone beside `jawOpen`.
    """
    exact = set(sources) & set(targets)
    found = [(name, name, 1.0) for name in sources if name in exact]
    for spellings, same in ((_as_written, _equal), (_without_prefix, _equal), (_as_written, _ends_alike)):
        matched = {link[0] for link in found}
        served = {link[1] for link in found}
        left = {name: s for name, s in spellings(sources).items() if name not in matched}
        right = spellings(targets)
        if (spellings, same) != (_as_written, _equal):
            right = {name: s for name, s in right.items() if name not in served}
        found += _links(left, right, same)
    return found


def _links(
    sources: dict[str, Spelling], targets: dict[str, Spelling], same: Callable[[Spelling, Spelling], bool]
) -> Iterator[tuple[str, str, float]]:
    for name, source in sources.items():
        kin = {other: target for other, target in targets.items() if same(source, target)}
        if len({target.stem for target in kin.values()}) != 1:
            continue
        rivals = {s.stem for s in sources.values() if any(same(s, target) for target in kin.values())}
        if len(rivals) != 1:
            continue
        if twins := [other for other, target in kin.items() if target.side == source.side]:
            yield from ((name, other, 1.0) for other in twins)
        elif source.stem in _MOVES_AS_ONE:
            continue
        elif source.side:
            yield from ((name, other, 0.5) for other, target in kin.items() if not target.side)
        else:
            yield from ((name, other, 1.0) for other in kin)


def _as_written(names: Sequence[str]) -> dict[str, Spelling]:
    return {name: spell(name) for name in names}


def _without_prefix(names: Sequence[str]) -> dict[str, Spelling]:
    """Drop the words that all of a rig's names begin with, such as `viseme_`."""
    spellings = {name: spell(name) for name in names if not is_placeholder(name)}
    distinct = {spelling.words for spelling in spellings.values()}
    alike = takewhile(lambda words: len(set(words)) == 1, zip(*distinct, strict=False))
    shared = len(list(alike)) if len(distinct) > 2 else 0
    return {name: Spelling(s.words[shared:] or s.words, s.side) for name, s in spellings.items()}


def _equal(a: Spelling, b: Spelling) -> bool:
    return a.stem == b.stem


def _ends_alike(a: Spelling, b: Spelling) -> bool:
    """Return whether one name ends in the other, as `A25_Jaw_Open` does in `jawOpen`.

    One word is too little: `Wide` need not be `eyeWide`.
    """
    short, long = sorted((a.words, b.words), key=len)
    return len(short) >= 2 and long[-len(short) :] == short
