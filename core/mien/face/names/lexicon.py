"""Reading a rig's names in every vocabulary of `vocabularies.toml`."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from ..roles import Role
from .shape_names import name_words, side_of, split_namespace
from .vocabulary import (
    CORRECTIVE_WORDS,
    EMOTION_WORDS,
    PART_WORDS,
    REGION_WORDS,
    VISEME_WORDS,
    WHOLE_FACE_WORDS,
    both_sides,
    channel_region,
)

_ALIKE = {"eyebrow": "brow", "eyelid": "lid", "blinking": "blink", "closed": "close", "raised": "raise"}
_ALIKE |= {f"{word}s": _ALIKE.get(word, word) for word in ("eye", "brow", "eyebrow", "lid", "eyelid", "lip")}
_ALIKE |= {"cheeks": "cheek", "lashes": "lash", "eyelashes": "eyelash", "ウインク": "ウィンク"}
_ENDING = re.compile(r"[_ ]?div\d+$")  # Daz's level of subdivision
_ACTION_UNIT = re.compile(r"(?<![a-z])au[\W_]?0*(\d+)", re.IGNORECASE)
_SPEECH = VISEME_WORDS | {"v", "vrc"}
_MOUTH = {"mouth", "lip", "mth"}
_HARMLESS = _SPEECH | _MOUTH | {"face", "key", "shape", "eye"}
_TOP_CORNERS = {"lt", "rt"}  # left and right, unless a term spells them out, as Meta's `Lip_Suck_LT` does
_A_SET = 3  # names that share a prefix
_AFTER_ALL = 10_000  # in a term's order
_LOOKS = {"lookLeft": ("eyeLookOutLeft", "eyeLookInRight"), "lookRight": ("eyeLookInLeft", "eyeLookOutRight")}

Key = tuple[str, str]  # the words run together, and the sides in order


@dataclass(frozen=True)
class Term:
    """An entry of a `vocabulary`: a building block, a viseme, a preset or a toggle.

    `order` is its place in the file. Its set may be `complete`.
    """

    vocabulary: str
    role: Role
    meaning: str
    order: int
    complete: bool

    def channels(self, side: str) -> dict[str, float]:
        """Return the ARKit channels that play a building block on this side ("" for both), with shares."""
        return _channels(self.meaning, side) if self.role == Role.BLOCK else {}


@dataclass(frozen=True)
class ParsedName:
    """What one name may mean: its `terms`, at most one a vocabulary, and the `side` that it names.

    `family` is the first word of its prefix, which tells one set of a mesh from another. A shape for the
    teeth or another such part has that word for its `part`.
    """

    words: frozenset[str]
    terms: tuple[Term, ...] = ()
    side: str = ""
    family: str = ""
    part: str = ""


def read_names(names: Sequence[str]) -> tuple[ParsedName, ...]:
    """Parse the names together, since `A` means one thing beside `B` and another beside `I`."""
    return _read_names(tuple(names))


def name_channels(names: Sequence[str]) -> list[dict[str, float]]:
    """Return the ARKit channels that each name stands for. A viseme or an unknown name has none."""
    return list(map(dict.copy, _name_channels(tuple(names))))


def name_mix(name: str) -> dict[str, float]:
    """Return the ARKit weights that stand in for a performed shape that is no one channel, such as `Joy`."""
    if emotion := name_emotion(name):
        return _channels(_tables()["emotions"]["mixes"][emotion], "")
    words = _words(name)
    unit = _ACTION_UNIT.search(name)
    spelt = f"au{unit[1]}" if unit else "".join(word for word in words if not side_of(word))
    return _channels(_mixes().get(spelt, ""), "".join(map(side_of, words))[-1:])


def name_emotion(name: str) -> str:
    """Return the emotion that a whole face of this name shows, if any: `Fcl_ALL_Joy` and `Happy` are joy."""
    words = [word for word in _words(name) if not word.isdigit()]
    if not words or not (set(words[:-1]) <= WHOLE_FACE_WORDS or words[-2] == "all"):
        return ""
    return EMOTION_WORDS.get(words[-1], "")


@lru_cache(maxsize=16)
def _name_channels(names: tuple[str, ...]) -> list[dict[str, float]]:
    return [
        reading.terms[0].channels(reading.side) if reading.terms and not reading.part else {}
        for reading in read_names(names)
    ]


@lru_cache(maxsize=16)
def _read_names(names: tuple[str, ...]) -> tuple[ParsedName, ...]:
    spaces = [tuple(split_namespace(name)[0]) for name in names]
    members = Counter(spaces)
    spelt = [_words(name) for name in names]
    for index, (space, words) in enumerate(zip(spaces, spelt, strict=True)):
        if space and members[space] < _A_SET and len("".join(words)) == 1 and words[0].isascii():
            spelt[index] = _words(" ".join([*space, *words]))  # `smile` is no namespace in `smile.B`
        elif words[-1:] == ["l"] and members[tuple(words[:-1])] >= _A_SET and len(words) > 1:
            spelt[index] = ["l"]  # and `.L` is no side in `shapes.L`, beside `shapes.AI` and `shapes.MBP`
    firsts = Counter(words[0] for words in spelt if len(words) > 1)
    families = {word for word, count in firsts.items() if count >= _A_SET}
    stems = Counter(tuple(_prefix(words[:-1])) for words in spelt if words and _is_viseme(words[-1]))
    spoken = {stem for stem, count in stems.items() if count >= _A_SET}
    readings = [_read(name, words, families, spoken) for name, words in zip(names, spelt, strict=True)]
    if not all(PART_WORDS.intersection(space) for space in spaces):
        readings = list(map(_of_part, readings, spaces))
    votes = Counter((each.family, term.vocabulary, term.role) for each in readings for term in each.terms)

    def likeliest(each: ParsedName) -> ParsedName:
        terms = sorted(each.terms, key=lambda t: (-votes[each.family, t.vocabulary, t.role], t.order))
        return replace(each, terms=tuple(terms))

    return tuple(map(likeliest, readings))


def _read(name: str, words: list[str], families: set[str], spoken: set[tuple[str, ...]]) -> ParsedName:
    """Parse one name.

    `families` are the first words that many names share, and `spoken` the prefixes of a set of visemes.
    """
    every = frozenset(words)
    if every & CORRECTIVE_WORDS:
        return ParsedName(every)
    if unit := _ACTION_UNIT.search(name):
        terms = tuple(_terms().get((f"au{unit[1]}", ""), {}))
        return ParsedName(every, terms, "".join(map(side_of, words))[-1:], "au")
    if whole := _look_up(words, families, spoken):
        return whole
    # A last number or letter may only tell one of several, as in `MTH_SMILE1`. The plain name comes first.
    marked = len(words) > 1 and (words[-1].isdigit() or (_is_letter(words[-1]) and not side_of(words[-1])))
    if marked and (stem := _look_up(words[:-1], families, spoken)):
        blocks = [term for term in stem.terms if term.role == Role.BLOCK]
        if terms := tuple(replace(term, order=term.order + _AFTER_ALL) for term in blocks):
            return replace(stem, words=every, terms=terms)
    family = "fcl" if "fcl" in words else "".join(families.intersection(words[:1]))
    return ParsedName(every, family=family)


def _look_up(words: list[str], families: set[str], spoken: set[tuple[str, ...]]) -> ParsedName | None:
    """Return the reading of the longest ending that is a term, and that the words before it allow."""
    for start in range(len(words)):
        prefix = _prefix(words[:start])
        ending = words[start:]
        found = next((_terms()[key] for key in _keys(ending) if key in _terms()), {})
        if prefix and all(map(_is_letter, ending)):
            telling = _SPEECH if side_of(ending[0]) else _SPEECH | _MOUTH
            believed = prefix[-1] in telling or tuple(prefix) in spoken
        else:
            lone = sum(not side_of(word) for word in ending) < 2
            believed = not (lone and prefix) or prefix[-1] in _HARMLESS or prefix[0] in families
        if believed and (terms := tuple(term for term in found if _suits(term, prefix))):
            side = found[terms[0]] or "".join(map(side_of, words[:start]))[-1:]
            part = next((word for word in prefix if word in PART_WORDS), "")
            family = "fcl" if "fcl" in words else "".join(prefix[:1])
            return ParsedName(frozenset(words), terms, side, family, part)
    return None


def _of_part(reading: ParsedName, namespace: tuple[str, ...]) -> ParsedName:
    """Return the reading as a part's where its namespace names one, as in `h_teeth.MouthOpen`."""
    part = next((word for word in namespace if word in PART_WORDS), "")
    if not part or "tongue" in reading.words:  # `tongueOut` is a channel of its own, on whichever mesh
        return reading
    return replace(reading, words=reading.words | {part}, part=part)


def _prefix(words: list[str]) -> list[str]:
    return [word for word in words if not word.isdigit() and not side_of(word)]


def _is_letter(word: str) -> bool:
    return len(word) == 1 and word.isascii() and word.isalpha()


def _is_viseme(word: str) -> bool:
    return any(term.role == Role.VISEME for term in _terms().get((word, ""), ()))


def _channels(meaning: str, side: str) -> dict[str, float]:
    found: dict[str, float] = {}
    for part in meaning.split():
        stem, _, count = part.partition(":")
        pair = _LOOKS.get(stem) or both_sides(stem)
        chosen = [pair["LR".index(side)]] if side and len(pair) == 2 else pair
        found |= dict.fromkeys(chosen, float(count or 1))
    return found


def _suits(term: Term, prefix: list[str]) -> bool:
    """Return whether the term suits the name's prefix: `eye_smile` is no smile, and `brow_A` no vowel."""
    regions = {channel_region(channel) for channel in term.channels("")} or {"mouth"}
    named = {region for region, words in REGION_WORDS.items() if words.intersection(prefix) - PART_WORDS}
    return term.role in (Role.PRESET, Role.TOGGLE) or named <= regions


def _words(name: str) -> list[str]:
    return [_ALIKE.get(word, word) for word in name_words(_ENDING.sub("", name))]


def _keys(words: list[str]) -> Iterator[Key]:
    sides = "".join(map(side_of, words))
    rest = [word for word in words if not side_of(word)]
    if not rest or not _TOP_CORNERS.isdisjoint(words):
        yield "".join(words), ""
    if rest:
        yield "".join(rest), sides
    if len(rest) > 1 and all(len(word) > 1 for word in rest):
        yield " ".join(sorted(rest)), sides


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads((files("mien.face.names") / "vocabularies.toml").read_text("utf-8"))


@cache
def _mixes() -> dict[str, str]:
    mixes = (table.get("mixes", {}) for table in _tables().values())
    return {"".join(_words(text)): meaning for each in mixes for text, meaning in each.items()}


@cache
def _terms() -> dict[Key, dict[Term, str]]:
    """Return, for each spelling, the terms that it may be, each with the side that the spelling names."""
    tables = _tables()
    known: dict[Key, dict[Term, str]] = {}
    order = 0
    for title, table in tables.items():
        entries = {
            Role.PRESET: dict.fromkeys(table.get("presets", ()), ""),
            Role.TOGGLE: dict.fromkeys(table.get("toggles", ()), ""),
            Role.BLOCK: tables.get(table.get("also"), {}).get("blocks", {}) | table.get("blocks", {}),
            Role.VISEME: table.get("visemes", {}),
        }
        for role, meanings in entries.items():
            for text, meaning in meanings.items():
                order += 1
                term = Term(title, role, meaning, order, table.get("complete", False))
                for key, side in _spellings(text, sided=role != Role.VISEME):
                    known.setdefault(key, {}).setdefault(term, side)
    return known


def _spellings(text: str, sided: bool) -> Iterator[tuple[Key, str]]:
    sides = ("", "L", "R") if sided else ("",)
    for side in sides:
        if side or "*" not in text:
            spelt = text.replace("*", side) if "*" in text else f"{text} {side}"
            yield from ((key, side) for key in _keys(_words(spelt)))
