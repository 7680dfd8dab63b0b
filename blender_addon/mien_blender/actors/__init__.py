"""Actors: seeing, renaming and regrouping them, their rest, and their files."""

from bpy.types import Text

from ..registry import Registry
from ..take.properties import MienActor
from . import operators, panel

CLASSES = (
    MienActor,
    operators.MIEN_OT_set_actor,
    operators.MIEN_OT_new_actor,
    operators.MIEN_OT_refit_actor,
    operators.MIEN_OT_rest_here,
    operators.MIEN_OT_save_actor,
    operators.MIEN_OT_load_actor,
    panel.MIEN_MT_actors,
    panel.MIEN_PT_actor,
)


def register(add: Registry) -> None:
    add.group(Text, MienActor)
