"""Who is performing: the actor of the live face, and of the takes that are recorded from it."""

from functools import lru_cache
from typing import TYPE_CHECKING

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Object, Text, UILayout

from mien.errors import MienError

from ..steps import Step
from ..take import actors, shoot
from .properties import MienPerformer

if TYPE_CHECKING:
    import mien
    from mien.live.rest import Rest


def performing(context: Context) -> "mien.Actor | None":
    """Return the performing actor as Retarget will have them, at rest in any frame that the artist chose."""
    from ..take import actor_data, takes

    block = _chosen(context)
    if block is None:
        return None
    found = actor_data.read(block)
    for take_object in shoot.every(context.scene):
        if actors.of(take_object) == block and (rest := actors.resting_take(context.scene, take_object)):
            return _resting_at(found, takes.read(rest), actor_data.chosen_rest(context.scene, rest))
    return found


def set_rest(context: Context, rest: "Rest") -> str:
    """Keep the rest as a new actor, since earlier takes must go on coming out as they were seen."""
    _choose(context, None)
    _choose(context, block := _add(rest))
    return block.mien_actor.title


def with_face_at_rest(context: Context, rest: "Rest") -> "Rest":
    """Return `rest` with the actor's rest face, for a journal, which may have to stand without this file."""
    from dataclasses import replace

    found = performing(context)
    names, values = (found.names, tuple(found.rest.values.tolist())) if found else ((), ())
    return replace(rest, names=names, values=values)


def cast(context: Context, take_object: Object, recovered: "Rest | None") -> None:
    block = _chosen(context) if recovered is None else _add(recovered) if recovered.names else None
    if block is not None:
        actors.assign([take_object], block)


def draw(context: Context, layout: UILayout) -> None:
    if _offered(context):
        block = _chosen(context)
        title = block.mien_actor.title if block else "No Actor"
        layout.menu("MIEN_MT_performers", text=title, icon="USER", translate=False)


class MIEN_MT_performers(bpy.types.Menu):
    """Who is performing. Their relaxed face becomes the character's rest"""

    bl_label = "Who Is Performing"

    def draw(self, context: Context) -> None:
        for title in _offered(context):
            self.layout.operator("mien.choose_performer", text=title, translate=False).actor = title
        self.layout.operator("mien.choose_performer", text="No Actor", icon="X").actor = ""


class MIEN_OT_choose_performer(Step):
    """Take the rest of the live face, and of its recordings, from this actor"""

    bl_idname = "mien.choose_performer"
    bl_label = "Choose Performer"
    bl_options = {"UNDO", "INTERNAL"}

    actor: StringProperty(name="Actor", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        offered = _offered(context)
        if self.actor and self.actor not in offered:
            raise MienError(f"no actor of weights is called {self.actor}")
        _choose(context, offered[self.actor] if self.actor else None)


def _chosen(context: Context) -> Text | None:
    block = MienPerformer.of(context.scene).actor
    return block if block and block.mien_actor.data else None


def _choose(context: Context, block: Text | None) -> None:
    before = _chosen(context)
    context.scene.mien_performer.actor = block
    actors.release(before)


def _offered(context: Context) -> dict[str, Text]:
    blocks = filter(None, [*actors.every(context.scene), _chosen(context)])
    return {block.mien_actor.title: block for block in blocks if block.mien_actor.kind == "weights"}


def _add(rest: "Rest") -> Text:
    from mien.retarget.following import actor_at

    from ..take import actor_data

    block = actor_data.add(actor_at(rest))
    block.mien_actor.origin = "From Set Rest, in Takes > Live."
    return block


@lru_cache(maxsize=1)  # a new object would look like a change of settings
def _resting_at(found: "mien.Actor", take: "mien.WeightTake", frame: int) -> "mien.Actor":
    return found.resting_at(take, frame)
