"""Characters that are linked from a library and overridden in the shot.

An ordinary override leaves the meshes in the library, and their shape keys with them.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import ID, Key, Object

from mien.errors import listed


def remove(items: Any, index: int) -> None:
    """Remove an item of a collection property, unless it is the library's."""
    with suppress(TypeError):
        items.remove(index)


def open_up(owner: ID) -> None:
    """Make an override editable. Blender resets one that it made only to complete a hierarchy."""
    if owner.override_library and not owner.library:
        owner.override_library.is_system_override = False


def make_editable(meshes: Sequence[Object]) -> None:
    """Override the data of each overridden mesh, for that object alone, so that its shapes can be keyed."""
    replaced: dict[Key, Key] = {}
    for mesh in (each for each in meshes if not each.library):
        open_up(mesh)
        if mesh.data.library and (linked := mesh.data.shape_keys):
            mesh.data = mesh.data.override_create(remap_local_usages=False)
            replaced[linked] = mesh.data.shape_keys
        open_up(mesh.data)
    for keys in replaced.values():
        if keys.animation_data:
            for curve in keys.animation_data.drivers:
                for target in (target for variable in curve.driver.variables for target in variable.targets):
                    if target.id in replaced:
                        target.id = replaced[target.id]


def warnings(meshes: Sequence[Object]) -> list[str]:
    """Return warnings of parts that cannot be keyed, and of other characters that will play along."""
    shaped = [each for each in meshes if each.data.shape_keys]
    found = []
    if linked := [each.name for each in shaped if each.data.library]:
        found.append(f"Linked with no override, so left still: {listed(linked)}.")
    head = meshes[0]
    if head in shaped and head.data.users > 1:
        twins = [o.name for o in bpy.data.objects if o.data == head.data and o != head and o.users_scene]
        if twins:
            found.append(
                f"{head.name} shares its mesh with {listed(twins)}, which will play the same animation; "
                "Object > Relations > Make Single User parts them."
            )
    return found
