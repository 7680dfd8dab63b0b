"""What the running step has to take back if it fails.

Noting the whole file at every step would be too slow, so whatever changes a block says so first.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import bpy
from bpy.types import ID, Action

from ..blend import groups, stored
from . import snapshot


@dataclass
class _Journal:
    undoings: list[Callable[[], None]] = field(default_factory=list)
    protected: set[int] = field(default_factory=set)
    unwanted: list[Action] = field(default_factory=list)


_open: list[_Journal] = []  # one step may call another


def is_open() -> bool:
    return bool(_open)


def on_failure(undo: Callable[[], None]) -> None:
    """Have `undo` called if the step fails. The last one to be given is called first."""
    if _open:
        _open[-1].undoings.append(undo)


def protect(blocks: Iterable[ID | None]) -> None:
    """Note these blocks as they are, before the step changes them. An action's curves are not included."""
    if not _open:
        return
    for block in blocks:
        if block is not None and not block.library and block.session_uid not in _open[-1].protected:
            _open[-1].protected.add(block.session_uid)
            on_failure(snapshot.take(block))


def discard(action: Action | None) -> None:
    """Remove an action if nothing uses it by the end of the step."""
    if action is not None and _open:
        _open[-1].unwanted.append(action)
    elif action is not None:
        _remove_unused([action])


@contextmanager
def kept() -> Iterator[None]:
    """Keep a journal inside the block, and take all of it back if anything is raised."""
    journal = _Journal()
    _open.append(journal)
    try:
        yield
    except BaseException:
        _open.pop()
        for undo in reversed(journal.undoings):
            with suppress(ReferenceError):  # what it was for has been deleted
                undo()
        raise
    _open.pop()
    if _open:
        _open[-1].undoings += journal.undoings
        _open[-1].unwanted += journal.unwanted
    else:
        _remove_unused(journal.unwanted)


def _remove_unused(actions: list[Action]) -> None:
    left = list(dict.fromkeys(actions))
    # One action may be all that points to another, or to stored bytes.
    while unused := [each for each in left if each.users == each.use_fake_user]:
        left = [each for each in left if each not in unused]
        blocks = {block for each in unused for block in groups.texts_of(each)}
        bpy.data.batch_remove(unused)
        for block in blocks:
            stored.discard(block)
