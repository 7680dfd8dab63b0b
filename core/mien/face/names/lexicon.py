"""Reading a rig's names in every vocabulary of `vocabularies.toml`."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

from ..roles import Role
from .shape_names import name_words, side_of
from .vocabulary import CORRECTIVE_WORDS, PART_WORDS, REGION_WORDS, VISEME_WORDS, both_sides, channel_region

_ALIKE = {"eyebrow": "brow", "eyelid": "lid", "blinking": "blink", "closed": "close", "raised": "raise"}
_ALIKE |= {f"{word}s": _ALIKE.get(word, word) for word in ("eye", "brow", "eyebrow", "lid", "eyelid", "lip")}
_ALIKE |= {"cheeks": "cheek", "lashes": "lash", "eyelashes": "eyelash", "ウインク": "ウィンク"}
_ENDING = re.compile(r"[_ ]?div\d+$")  # Daz's level of subdivision
_ACTION_UNIT = re.compile(r"(?<![a-z])au[\W_]?0*(\d+)", re.IGNORECASE)
_HARMLESS = VISEME_WORDS | {"v", "vrc", "face", "key", "shape", "mouth", "lip", "mth", "eye"}
_TOP_CORNERS = {"lt", "rt"}  # left and right, unless a term spells them out, as Meta's `Lip_Suck_LT` does
_A_SET = 3  # names that share a prefix
_LOOKS = {"lookLeft": ("eyeLookOutLeft", "eyeLookInRight"), "lookRight": ("eyeLookInLeft", "eyeLookOutRight")}

Key = tuple[str, str]  # the words run together, and the sides in order


@dataclass(frozen=True)
class Term:
    """An entry of a `vocabulary`: a building block, a viseme, a preset or a toggle.

    `order` is its place in the file. It `adds` if it is listed in `together`, and its set may be `complete`.
    """

    vocabulary: str
    role: Role
    meaning: str
    order: int
    adds: bool
    complete: bool

    def channels(self, side: str) -> dict[str, float]:
        """The ARKit channels that play a building block on this side, "" for both, with their shares."""
        found: dict[str, float] = {}
        for part in self.meaning.split() if self.role == Role.BLOCK else ():
            stem, _, count = part.partition(":")
            pair = _LOOKS.get(stem) or both_sides(stem)
            chosen = [pair["LR".index(side)]] if side and len(pair) == 2 else pair
            found |= dict.fromkeys(chosen, float(count or 1))
        return found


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
    """The names are read together, since `A` means one thing beside `B` and another beside `I`."""
    return _read_names(tuple(names))


def name_channels(names: Sequence[str]) -> list[dict[str, float]]:
    """For each name, the ARKit channels that it stands for. A viseme or an unknown name has none."""
    return list(map(dict.copy, _name_channels(tuple(names))))


@lru_cache(maxsize=16)
def _name_channels(names: tuple[str, ...]) -> list[dict[str, float]]:
    return [
        reading.terms[0].channels(reading.side) if reading.terms and not reading.part else {}
        for reading in read_names(names)
    ]


@lru_cache(maxsize=16)
def _read_names(names: tuple[str, ...]) -> tuple[ParsedName, ...]:
    spelt = [_words(name) for name in names]
    firsts = Counter(words[0] for words in spelt if len(words) > 1)
    families = {word for word, count in firsts.items() if count >= _A_SET}
    readings = [_read(name, words, families) for name, words in zip(names, spelt, strict=True)]
    votes = Counter((each.family, term.vocabulary, term.role) for each in readings for term in each.terms)

    def likeliest(each: ParsedName) -> ParsedName:
        terms = sorted(each.terms, key=lambda t: (-votes[each.family, t.vocabulary, t.role], t.order))
        return ParsedName(each.words, tuple(terms), each.side, each.family, each.part)

    return tuple(map(likeliest, readings))


def _read(name: str, words: list[str], families: set[str]) -> ParsedName:
    every = frozenset(words)
    if every & CORRECTIVE_WORDS:
        return ParsedName(every)
    if unit := _ACTION_UNIT.search(name):
        terms = tuple(_terms().get((f"au{unit[1]}", ""), {}))
        return ParsedName(every, terms, "".join(map(side_of, words))[-1:], "au")
    for start in range(len(words)):
        prefix = [word for word in words[:start] if not word.isdigit() and not side_of(word)]
        found = next((_terms()[key] for key in _keys(words[start:]) if key in _terms()), {})
        lone = sum(not side_of(word) for word in words[start:]) < 2
        doubtful = lone and prefix and prefix[-1] not in _HARMLESS and prefix[0] not in families
        if not doubtful and (terms := tuple(term for term in found if _suits(term, prefix))):
            side = found[terms[0]] or "".join(map(side_of, words[:start]))[-1:]
            part = next((word for word in prefix if word in PART_WORDS), "")
            return ParsedName(every, terms, side, "fcl" if "fcl" in words else "".join(prefix[:1]), part)
    family = "fcl" if "fcl" in words else "".join(families.intersection(words[:1]))
    return ParsedName(every, family=family)


def _suits(term: Term, prefix: list[str]) -> bool:
    """`eye_smile` is no smile, and `brow_A` no vowel."""
    regions = {channel_region(channel) for channel in term.channels("")} or {"mouth"}
    named = {region for region, words in REGION_WORDS.items() if words.intersection(prefix) - PART_WORDS}
    return term.role in (Role.PRESET, Role.TOGGLE) or named <= regions


def _words(name: str) -> list[str]:
    return [_ALIKE.get(word, word) for word in name_words(_ENDING.sub("", name))]


def _keys(words: list[str]) -> Iterator[Key]:
    sides, rest = "".join(map(side_of, words)), [word for word in words if not side_of(word)]
    if not _TOP_CORNERS.isdisjoint(words):
        yield "".join(words), ""
    yield "".join(rest), sides
    if len(rest) > 1 and all(len(word) > 1 for word in rest):
        yield " ".join(sorted(rest)), sides


@cache
def _terms() -> dict[Key, dict[Term, str]]:
    """For each spelling, the terms that it may be, each with the side that the spelling names."""
    tables = tomllib.loads((files("mien.face.names") / "vocabularies.toml").read_text("utf-8"))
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
                adds = text in table.get("together", ())
                term = Term(title, role, meaning, order, adds, table.get("complete", False))
                for key, side in _spellings(text, sided=role != Role.VISEME):
                    known.setdefault(key, {}).setdefault(term, side)
    return known


def _spellings(text: str, sided: bool) -> Iterator[tuple[Key, str]]:
    for side in ("", "L", "R") if sided else ("",):
        if side or "*" not in text:
            spelt = text.replace("*", side) if "*" in text else f"{text} {side}"
            yield from ((key, side) for key in _keys(_words(spelt)))
