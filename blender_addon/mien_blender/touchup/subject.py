"""What a touch-up works on: a take's markers, or a character's shapes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from bpy.types import Context, Object

from mien.arrays import Array

from ..result.pin_properties import MienTouch
from .effectors import Effector


class TouchSubject(ABC):
    """`face` is the core's view of the `owner`, which performs from frame `start` of a scene at `rate`."""

    OUTSIDE: str  # why no pin can be left at a frame that the performance lacks

    owner: Object
    face: Any
    start: int
    rate: float

    @abstractmethod
    def point(self, effector: Effector) -> str | int:
        """The core's name or number for it."""

    @abstractmethod
    def to_local(self, effector: Effector) -> Array:
        """(4, 4), from the core's space to that of the effector's object."""

    @abstractmethod
    def title(self, effector: Effector, change: Array) -> str:
        """For a new pin that makes this `change`."""

    def left_alone(self, excluded: Sequence[str] = ()) -> tuple[str, ...]:
        """The shapes that a pin must not use, if it has `excluded` these."""
        return ()

    def busiest(self, share: Array) -> list[str]:
        """The shapes that a pin changed most, from its `share` of the change."""
        return []

    @abstractmethod
    def preview(self, frames: slice, change: Array) -> None:
        """Show a change of these frames, and keep nothing."""

    @abstractmethod
    def end_preview(self) -> None: ...

    @abstractmethod
    def begin(self) -> MienTouch:
        """The pins, on a copy of the performance. The copy is made if there is none."""

    @abstractmethod
    def write(self, change: Array) -> None:
        """Make the copy the original plus `change`."""

    @staticmethod
    @abstractmethod
    def restore(context: Context, owner: Object) -> None:
        """Drop the pins, and what they did."""

    @staticmethod
    @abstractmethod
    def apply(context: Context, owner: Object) -> None:
        """Drop the pins, and keep what they did."""
