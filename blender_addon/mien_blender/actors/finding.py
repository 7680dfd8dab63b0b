"""Keeping in the scene what was found out about actors."""

from collections.abc import Sequence

from bpy.types import Context, Object, Text

from mien.errors import listed
from mien.retarget.casting import Cast
from mien.solve.actor.actor import Actor

from ..take import actor_data, actors, shoot, takes


def keep_cast(
    context: Context, cast: Cast, take_objects: Sequence[Object | None], blocks: Sequence[Text | None]
) -> list[str]:
    """Store the lines' takes' actors, `blocks` being the known ones that still exist. Return notes."""
    kept = list(blocks)
    notes = []
    for block, actor in zip(blocks, cast.actors, strict=False):
        if block is not None:
            _update(block, actor)
    for part, lines in cast.found_from.items():
        kept.append(block := actor_data.add(cast.actors[part]))
        origin = describe(context, block, [take_objects[line] for line in lines])
        notes.append(f"Found {block.mien_actor.title}. {origin}")
    for line, (take_object, part) in enumerate(zip(take_objects, cast.parts, strict=True)):
        block = None if part is None else kept[part]
        if take_object is not None and block is not None and actors.of(take_object) is None:
            give(context, take_object, block)
            if news := cast.news.get(line):
                block.mien_actor.offer = (
                    f"{shoot.title(take_object)} shows {' and '.join(news)} than this actor has."
                )
    for block in kept[len(blocks) :]:
        actors.release(block)
    return notes


def give(context: Context, take_object: Object, block: Text | None) -> None:
    """Give the actor to every version of the take."""
    actors.assign([each for each in shoot.versions(context.scene, take_object) if not each.library], block)


def describe(context: Context, block: Text, take_objects: Sequence[Object | None]) -> str:
    """Note, and return, which takes the actor was just found from and where they are at rest."""
    rest = actor_data.read(block).rest
    origin = f"From {listed([shoot.title(each) for each in take_objects if each], 3)}."
    if (take_object := take_objects[rest.take]) is not None:
        frame = round(
            float(takes.frame_at(context.scene, take_object, rest.frame / takes.read(take_object).rate))
        )
        origin += f" At rest in frame {frame} of {shoot.title(take_object)}."
        if not take_object.mien_take.choose_rest:
            take_object.mien_take.rest_frame = frame
    block.mien_actor.origin = origin
    block.mien_actor.offer = ""
    return origin


def _update(block: Text, actor: Actor) -> None:
    """Store the actor again if a take from another day has added its markers' offsets."""
    before = actor_data.read(block)
    days = [len(each.markers.offsets) if hasattr(each, "markers") else 0 for each in (before, actor)]
    if days[1] > days[0]:
        actor_data.store(block, actor, same_fit=True)
    else:
        actor_data.remember(block, actor)
