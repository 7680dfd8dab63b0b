"""Whose model is in use, and which examples are whose. Quick enough to run at every redraw."""

from typing import TYPE_CHECKING

from bpy.types import Context, Scene, Text

from mien.errors import MienError

from ..blend import stored
from ..rig.characters import Character, selected_head
from .properties import MienExample, MienLearnt, MienModel, MienStyle, learnt_for

if TYPE_CHECKING:
    from mien.learning.model import Model


def selected(context: Context) -> MienLearnt:
    """Return what serves the selected character; with none selected, the scene's."""
    return learnt_for(context.scene, selected_head(context))


def of(character: Character) -> MienLearnt:
    return learnt_for(character.scene, character.head)


def require_model(context: Context) -> None:
    if not selected(context).data:
        raise MienError("train or load a model first")


def read(block: Text) -> "Model":
    from mien.learning.model_file import model_from_bytes

    return stored.fetch(block, model_from_bytes)


def model_of(character: Character) -> "Model":
    """Return the character's model, whether it is switched on or not."""
    if not of(character).data:
        raise MienError("train or load a model first")
    return read(of(character).data)


def model_in_use(character: Character) -> "Model | None":
    learnt = of(character)
    return read(learnt.data) if learnt.use and learnt.data else None


def sliders(scene: Scene, learnt: MienLearnt) -> list[MienStyle]:
    """Return the scene's sliders for the styles of this model."""
    names = learnt.styles.splitlines()
    return [style for style in MienModel.of(scene).styles if style.name in names] if learnt.data else []


def examples(context: Context) -> list[MienExample]:
    """Return the selected character's examples; with none selected, all."""
    head = selected_head(context)
    return [example for example in MienModel.of(context.scene).examples if example.is_for(head)]


def active_example(context: Context) -> MienExample | None:
    example = MienModel.of(context.scene).active_example
    return example if example and example.is_for(selected_head(context)) else None
