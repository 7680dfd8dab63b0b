"""What a touch-up works on: a take's markers, or a character's shapes."""

from abc import abstractmethod

from bpy.types import Object

from mien.arrays import Array

from ..result.effectors import Effector
from ..result.pin_properties import MienTouch
from ..result.pins import PinSpace


class TouchSubject(PinSpace):
    """The performance of an `owner`, beneath any pins that it has."""

    owner: Object

    @abstractmethod
    def title(self, effector: Effector, change: Array) -> str:
        """Return a name for a new pin that makes this `change`."""

    def is_iris(self, effector: Effector) -> bool:
        """Say whether to pull this point is to turn the eyes."""
        return False

    @abstractmethod
    def pinned(self) -> Array | None:
        """Return the (frames, channels) that its pins add, if that is known without solving them."""

    @abstractmethod
    def preview(self, frames: slice, change: Array) -> None:
        """Show a change of these frames, and keep nothing."""

    @abstractmethod
    def end_preview(self) -> None: ...

    @abstractmethod
    def begin(self) -> MienTouch:
        """Return the pins, to be added to. The artist's own take or action is copied first."""

    @abstractmethod
    def solve(self, only_last: bool) -> None:
        """Write what the pins make of it, the last of which may be all that is new."""
