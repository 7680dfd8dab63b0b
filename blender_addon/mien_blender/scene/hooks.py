"""What `scene` asks of the features above it. They fill it in at Blender's start, without NumPy."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bpy.types import Object

if TYPE_CHECKING:
    from mien.arrays import Indices

# For each of a take's markers: 0 if the character follows it well now, 1 if poorly and 2 if very poorly.
miss_levels: "Callable[[Object], Indices | None] | None" = None
