"""The sample scenes."""

from ..registry import Registry
from . import operators

CLASSES = (operators.MIEN_OT_load_sample,)


def register(add: Registry) -> None:
    """Add nothing beyond the classes."""
