"""What happens in the scene when a take is chosen."""

from typing import cast

import bpy
from bpy.types import Context, Object, Scene

from ..blend import census
from ..blend.properties import MienScene
from ..take import shoot


def show_take(context: Context, settings: MienScene) -> None:
    from ..take import reference, sound, takes

    settings.tell("")
    settings.notes = ""
    takes.show_only(context, settings.take)
    reference.show(context, settings.take)
    if settings.take:
        sound.settle(cast(Scene, settings.id_data), settings.take)


def is_offered(candidate: Object) -> bool:
    """Say whether the menu lists this take. Earlier versions are chosen in the Takes panel."""
    scene = bpy.context.scene
    return candidate in census.kept(scene, is_offered, lambda: set(shoot.newest(scene)))
