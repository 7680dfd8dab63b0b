"""Bytes kept in the .blend, and references that outlast an undo.

Bytes go on a hidden text block of their own: on a mesh, Blender would copy them at every change of frame.
"""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import bpy

from mien.errors import MienError

T = TypeVar("T")

_CACHED = 1024
_CACHED_BYTES = 2**28  # the last two are kept, however large
_decoded: dict[str, Any] = {}  # by token, the last to be used last
_sizes: dict[str, int] = {}
_to_discard: list[set[int]] = []


def keep(name: str, data: bytes) -> bpy.types.Text:
    """Return a new block that holds `data`. It lasts as long as a pointer property names it."""
    block = bpy.data.texts.new(f".Mien {name}")
    block.use_fake_user = False
    _fill(block, data, uuid.uuid4().hex)
    return block


def overwrite(block: bpy.types.Text, data: bytes) -> Callable[[], None]:
    """Put other bytes in a block, and return what takes that back.

    Removing a block has Blender rebuild its dependency graph, which a slider cannot wait for.
    """
    before = block["bytes"], block["token"]
    _forget(block["token"])
    _fill(block, data, uuid.uuid4().hex)
    return lambda: _fill(block, *before)


def _fill(block: bpy.types.Text, data: bytes, token: str) -> None:
    """Put new bytes in a block with a new token: a cache key that undo and loading cannot make stale."""
    block.pop("bytes", None)  # set in place, they would end at their first zero
    block["bytes"] = data
    block["token"] = token


def fetch(block: bpy.types.Text, decode: Callable[[bytes], T]) -> T:
    """Return what `keep` stored, decoded once and remembered for a while."""
    token = block["token"]
    if token in _decoded:
        _decoded[token] = _decoded.pop(token)
    else:
        data = block["bytes"]
        prime(block, decode(data), len(data))
    return cast(T, _decoded[token])


def prime(block: bpy.types.Text, value: object, size: int) -> None:
    """Remember what the block's `size` bytes decode to."""
    _decoded[block["token"]] = value
    _sizes[block["token"]] = size
    while len(_decoded) > 2 and (len(_decoded) > _CACHED or sum(_sizes.values()) > _CACHED_BYTES):
        _forget(next(iter(_decoded)))


def _forget(token: str) -> None:
    _decoded.pop(token, None)
    _sizes.pop(token, None)


def discard(block: bpy.types.Text | None) -> None:
    """Remove a block once nothing points to it."""
    if block is not None and _to_discard:
        _to_discard[-1].add(block.session_uid)
    elif block is not None and block.users == 0:
        _forget(block.get("token"))
        bpy.data.texts.remove(block)


@contextmanager
def discarding_later() -> Iterator[None]:
    """Have `discard` wait for the block's end, so that a rollback can point to its blocks again."""
    waiting: set[int] = set()
    _to_discard.append(waiting)
    try:
        yield
    finally:
        _to_discard.pop()
        if waiting:
            for _ in range(2):  # one block may be all that points to another
                for block in [each for each in bpy.data.texts if each.session_uid in waiting]:
                    discard(block)


@dataclass(frozen=True)
class Ref:
    """A block of the file, to be found again after the artist has renamed it or pressed undo."""

    collection: str
    session_uid: int
    name: str

    @classmethod
    def to(cls, block: bpy.types.ID) -> "Ref":
        return cls(f"{block.id_type.lower()}s", block.session_uid, block.name)

    def get(self) -> Any:
        for block in getattr(bpy.data, self.collection):
            if block.session_uid == self.session_uid and (self.collection != "objects" or block.users_scene):
                return block
        raise MienError(f"{self.name} was deleted while Mien was working")

    def find(self) -> Any:
        """Return the block, or None if it is gone."""
        with suppress(MienError):
            return self.get()
        return None
