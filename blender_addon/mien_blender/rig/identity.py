"""Knowing an object, a bone or a shape key again after the artist has renamed it.

Blender gives a bone or a shape key no identity, and an object's does not outlast the file being closed. So
each gets an id when Mien first keys it, which is its name then, and what is stored of it goes by that.
"""

import json
import re
import zlib
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import bpy
from bpy.types import ID, Key, Object

from ..transaction import journal
from .properties import MienNames

_PART = re.compile(r'((?:pose\.)?bones|key_blocks)\["((?:[^"\\]|\\.)*)"\]')
_REMEMBERED = 64

_matched: dict[tuple[int, str, str], dict[str, str]] = {}


class _Known(NamedTuple):
    """A bone or a shape key as it was last stamped. `mark` is a checksum of its geometry."""

    name: str
    id: str
    mark: int


def id_of(member: Object) -> str:
    return MienNames.of(member).own or member.name


def ids(block: ID | None) -> Mapping[str, str]:
    """Return the id of each shape of a Key, or each bone of an armature, by its name now."""
    block = _owner_of_parts(block)
    if block is None:
        return {}
    names = _listing(block)
    stamped = MienNames.of(block).parts
    key = block.session_uid, stamped, names
    if key not in _matched:
        if len(_matched) > _REMEMBERED:
            _matched.clear()
        _matched[key] = _match(block, _decoded(stamped))
    return _matched[key]


def names(block: ID | None) -> dict[str, str]:
    """Return the name that each of its shapes or bones has now, by its id."""
    return {own: name for name, own in ids(block).items()}


def translated(path: str, table: Mapping[str, str]) -> str:
    """Return a data path with its bone or shape key called as `table` says: one of `ids` or `names`."""
    found = _PART.match(path)
    name = bpy.utils.unescape_identifier(found[2]) if found else ""
    if found is None or table.get(name, name) == name:
        return path
    return f'{found[1]}["{bpy.utils.escape_identifier(table[name])}"]{path[found.end() :]}'


def has_changed(block: ID) -> bool:
    """Say whether a stamped block's shapes or bones have since been renamed, added or deleted."""
    stamped = MienNames.of(block).listing
    return bool(stamped) and stamped != _listing(block) and not block.library


def stamped_names(block: ID | None) -> dict[str, str]:
    """Return the name that each of its shapes or bones had when it was last stamped, by its id."""
    block = _owner_of_parts(block)
    return {each.id: each.name for each in _decoded(MienNames.of(block).parts)} if block else {}


def stamp(block: ID) -> None:
    """Keep the ids of an object and of its bones, or of a Key's shapes, for as long as they last."""
    if isinstance(block, Object) and not block.library and not MienNames.of(block).own:
        block.mien_names.own = block.name
    owner = _owner_of_parts(block)
    if owner is None or owner.library or MienNames.of(owner).listing == _listing(owner):
        return
    known = ids(owner)
    owner.mien_names.parts = json.dumps(
        [(part.name, known[part.name], _mark(part)) for part in _parts(owner)]
    )
    owner.mien_names.listing = _listing(owner)


def stamp_unchanged(blocks: Iterable[ID | None]) -> None:
    """Stamp these before anything is stored by their ids. One with a rename still to be followed waits."""
    for block in filter(None, blocks):
        owner = _owner_of_parts(block)
        if owner is None or not has_changed(owner):
            journal.protect([block, owner])
            stamp(block)


def _owner_of_parts(block: Any) -> Any:
    if isinstance(block, Object):
        return block.data if block.type == "ARMATURE" else None
    return block if isinstance(block, Key | bpy.types.Armature) else None


def _parts(block: Any) -> Any:
    return block.key_blocks if isinstance(block, Key) else block.bones


def _listing(block: ID) -> str:
    return "\n".join(_parts(block).keys())


@lru_cache(maxsize=_REMEMBERED)
def _decoded(stamped: str) -> tuple[_Known, ...]:
    return tuple(_Known(*each) for each in json.loads(stamped or "[]"))


def _mark(part: Any) -> int:
    if isinstance(part, bpy.types.Bone):
        return zlib.crc32(array("f", part.head_local[:] + part.tail_local[:]))
    if not len(getattr(part.id_data.user, "vertices", ())):  # the keys of an empty mesh claim any length
        return 0
    places = array("f", bytes(12 * len(part.points)))
    part.points.foreach_get("co", places)
    return zlib.crc32(places)


def _match(block: ID, known: tuple[_Known, ...]) -> dict[str, str]:
    """Tell which is which by geometry that nothing else has, then by name, then by place in the list."""
    parts = _parts(block)
    now = parts.keys()
    if not known or now == [each.name for each in known]:
        return {name: name for name in now} | {each.name: each.id for each in known}
    marks = list(map(_mark, parts))
    counts = Counter(marks)
    old_counts = Counter(each.mark for each in known)
    by_mark = {each.mark: each.id for each in known if counts[each.mark] == old_counts[each.mark] == 1}
    found = {name: by_mark[mark] for name, mark in zip(now, marks, strict=True) if mark in by_mark}
    taken = set(found.values())
    found |= {
        each.name: each.id
        for each in known
        if each.name in now and each.name not in found and each.id not in taken
    }
    taken = set(found.values())
    for name, mark, before in zip(now, marks, known, strict=False):
        # A shape that was just added is a copy of the basis, and takes nothing over from a deleted one.
        is_new = isinstance(block, Key) and mark == marks[0] != before.mark
        if name not in found and before.id not in taken and not is_new:
            found[name] = before.id
    taken = {each.id for each in known if each.id in found.values()}
    for name in (each for each in now if each not in found):
        found[name] = name
        while found[name] in taken:
            found[name] += "+"
        taken.add(found[name])
    return {name: found[name] for name in now}
