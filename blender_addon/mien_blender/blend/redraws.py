"""Answers that the sidebar needs at every redraw, kept until the scene changes.

They may hold Blender's data, so they are given only while the sidebar is being drawn. A step or a script
may have changed the scene a moment before, and always gets a fresh answer.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from bpy.app.handlers import persistent

T = TypeVar("T")

_answers: dict[tuple[object, ...], Any] = {}
_drawing: set[bool] = set()


def begin() -> None:
    _drawing.add(True)


def end() -> None:
    _drawing.clear()


def kept(question: tuple[object, ...], answer: Callable[[], T]) -> T:
    """Return what `answer` gives; or in a redraw, what it gave for this question before."""
    if not _drawing:
        return answer()
    if question not in _answers:
        _answers[question] = answer()
    return cast(T, _answers[question])


@persistent
def forget(*_: object) -> None:
    _answers.clear()
    end()
