"""The few objects of a scene that can matter to Mien, so that no step has to search a set of thousands.

They are found again when an object or a set of shape keys comes or goes, or when any other object changes.
"""

from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar, cast

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from . import redraws
from .properties import MienTake, is_take

T = TypeVar("T")

_MARKS = (MienTake.KEY, "mien_names")  # a take, or something that has been keyed
_MANY_UPDATES = 200  # which would take longer to look through than a new census


@dataclass
class _Census:
    blocks: "array[int]"
    notable: list[Object]
    answers: dict[object, Any] = field(default_factory=dict)


_taken: dict[int, _Census] = {}


def notable(scene: Scene) -> list[Object]:
    """Return the takes, and whatever has a parent, bones, shape keys or vertex groups."""
    return _of(scene).notable


def takes(scene: Scene) -> list[Object]:
    return redraws.kept((takes, scene), lambda: list(filter(is_take, notable(scene))))


def descendants(scene: Scene, root: Object) -> list[Object]:
    """Return the objects of the scene that hang from `root`, however far down."""

    def hangs(each: Object) -> bool:
        return each.parent is not None and (each.parent == root or hangs(each.parent))

    return list(filter(hangs, notable(scene)))


def kept(scene: Scene, question: object, answer: Callable[[], T]) -> T:
    """Return what `answer` gives, or gave since the last census. A menu asks once for each of its rows."""
    answers = (_taken.get(scene.session_uid) or _of(scene)).answers
    if question not in answers:
        answers[question] = answer()
    return cast(T, answers[question])


def session_uids(blocks: Any) -> "array[int]":
    uids = array("i", bytes(4 * len(blocks)))
    blocks.foreach_get("session_uid", uids)
    return uids


@persistent
def forget(*_: object) -> None:
    _taken.clear()


@persistent
def follow(scene: Scene, depsgraph: Depsgraph) -> None:
    """Forget the census once an object that it left out has come to matter."""
    census = _taken.get(scene.session_uid)
    updates = list(islice(depsgraph.updates, _MANY_UPDATES))
    changed = (update.id.original for update in updates if isinstance(update.id, Object))
    if census and (
        len(updates) == _MANY_UPDATES
        or any(_matters(each) and each not in census.notable for each in changed)
    ):
        forget()


def _of(scene: Scene) -> _Census:
    blocks = session_uids(scene.objects) + session_uids(bpy.data.shape_keys)
    census = _taken.get(scene.session_uid)
    if census is None or census.blocks != blocks:
        census = _taken[scene.session_uid] = _Census(blocks, list(filter(_matters, scene.objects)))
    return census


def _matters(candidate: Any) -> bool:
    if candidate.parent or candidate.type == "ARMATURE" or any(map(candidate.is_property_set, _MARKS)):
        return True
    return candidate.type == "MESH" and bool(candidate.data.shape_keys or candidate.vertex_groups)
