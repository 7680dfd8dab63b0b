"""Giving a character a model, and taking it away."""

from bpy.types import ID, Context, Scene

from mien.errors import MienError
from mien.learning.model import Model
from mien.learning.model_file import model_to_bytes

from ..blend import overrides, stored
from ..rig.characters import selected_head
from . import listing
from .properties import MienLearnt


def owner(context: Context) -> ID:
    """Return the selected character's head. With none, the scene stands for all that have no model."""
    head = selected_head(context)
    if head is not None and head.library:
        raise MienError(f"{head.name} is linked; choose Object > Library Override > Make")
    return head or context.scene


def keep(scene: Scene, holder: ID, model: Model) -> None:
    """Make this the holder's model, and put it to use unless it is no better than none."""
    overrides.open_up(holder)
    learnt: MienLearnt = holder.mien_learnt
    learnt.point("data", stored.keep("Model", model_to_bytes(model)))
    learnt.use = model.improves
    learnt.summary = model.describe()
    learnt.report = "\n".join(model.report)
    learnt.trained_kind = model.kind
    learnt.source_kind = model.source_kind
    learnt.styles = "\n".join(model.styles)
    for name in model.styles:
        if name not in scene.mien_model.styles:
            scene.mien_model.styles.add().name = name


def load(context: Context, model: Model) -> None:
    """Keep a model that was trained elsewhere. Its fixes join the list, and Train goes on from them."""
    holder = owner(context)
    keep(context.scene, holder, model)
    learnt: MienLearnt = holder.mien_learnt
    learnt.point("base", learnt.data)
    own = [row for row in listing.rows_of(learnt) if row.kind != "SAVED"]
    here = {(row.take, row.frame) for row in own}
    saved = [row for row in listing.saved_rows(model) if (row.take, row.frame) not in here]
    listing.write(learnt, own + saved)


def forget(context: Context) -> None:
    """Take away the model that serves the selected character. The fixes on its takes stay."""
    holder = owner(context)
    learnt: MienLearnt = (holder if MienLearnt.of(holder).data else context.scene).mien_learnt
    learnt.point("data", None)
    learnt.point("base", None)
    listing.write(learnt, [row for row in listing.rows_of(learnt) if row.kind != "SAVED"])
