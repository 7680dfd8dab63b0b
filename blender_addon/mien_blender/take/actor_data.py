"""The core's actors, stored in the .blend and read back."""

from itertools import chain, count

import bpy
from bpy.types import Object, Scene, Text

from mien.solve.actor.actor import Actor

from ..blend import stored
from . import actors, takes
from .properties import MienActor

_REMEMBERED = 8


# A decoded actor remembers its fits to rigs, which is what makes a second Retarget quick.
_decoded: "dict[str, Actor]" = {}


def add(actor: "Actor", title: str = "") -> Text:
    """Add an actor, who lasts as long as a take points to them. Menus go by the title, so it is their own."""
    # One who has just been replaced stays until the step ends, but gives up a title that is asked for.
    taken = {MienActor.of(each).title for each in bpy.data.texts if each.users or not title}
    block = bpy.data.texts.new(".Mien Actor")
    block.use_fake_user = False
    numbered = (f"{title or 'Actor'} {number}" for number in count(2 if title else 1))
    block.mien_actor.title = next(name for name in chain([title], numbered) if name and name not in taken)
    store(block, actor)
    return block


def store(block: Text, actor: "Actor", same_fit: bool = False) -> None:
    from mien.solve.actor.actor_file import actor_to_bytes

    settings = block.mien_actor
    before = block.mien_actor.data
    settings.data = stored.keep(settings.title, actor_to_bytes(actor))
    settings.kind = actor.kind
    settings.edition = settings.edition if same_fit else settings.data["token"]
    settings.notes = "\n".join(actor.remarks)
    stored.discard(before)
    remember(block, actor)


def read(block: Text) -> "Actor":
    from mien.solve.actor.actor_file import actor_from_bytes

    data = block.mien_actor.data
    remember(block, _decoded.get(data["token"]) or actor_from_bytes(data["bytes"]))
    return _decoded[data["token"]]


def remember(block: Text, actor: "Actor") -> None:
    """Keep in memory the stored actor as a job has returned them, with their fits."""
    token = block.mien_actor.data["token"]
    _decoded.pop(token, None)
    _decoded[token] = actor
    for old in list(_decoded)[:-_REMEMBERED]:
        del _decoded[old]


def chosen_rest(scene: Scene, take_object: Object) -> int | None:
    """Return the index of the take's own frame that the artist chose as its rest."""
    settings = take_object.mien_take
    return takes.index_at(scene, take_object, settings.rest_frame) if settings.choose_rest else None


def at_rest(scene: Scene, take_object: Object) -> "Actor":
    """Return the take's actor, whom it must have, with any rest that the artist chose."""
    actor = read(take_object.mien_shoot.actor)
    resting = actors.resting_take(scene, take_object)
    frame = chosen_rest(scene, resting) if resting else None
    return actor if resting is None or frame is None else actor.resting_at(takes.read(resting), frame)
