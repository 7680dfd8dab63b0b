"""Keeping in the scene what was found out about actors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bpy.types import Context, Object, Text

from mien.errors import listed

from .. import scene

if TYPE_CHECKING:
    from mien.retarget.casting import Cast
    from mien.solve.actor.actor import Actor


def keep_cast(
    context: Context, cast: "Cast", holders: Sequence[Object | None], blocks: Sequence[Text | None]
) -> list[str]:
    """`holders` are the lines' takes and `blocks` the known actors, where they still exist. Returns notes."""
    kept, notes = list(blocks), []
    for block, actor in zip(blocks, cast.actors, strict=False):
        if block is not None:
            _update(block, actor)
    for part, lines in cast.found_from.items():
        kept.append(block := scene.actors.add(cast.actors[part]))
        notes.append(
            f"Found {block.mien_actor.title}. {describe(context, block, [holders[line] for line in lines])}"
        )
    for line, (holder, part) in enumerate(zip(holders, cast.parts, strict=True)):
        block = None if part is None else kept[part]
        if holder is not None and block is not None and scene.actors.of(holder) is None:
            give(context, holder, block)
            if news := cast.news.get(line):
                block.mien_actor.offer = (
                    f"{scene.shoot.title(holder)} shows {' and '.join(news)} than this actor has."
                )
    for block in kept[len(blocks) :]:
        scene.actors.release(block)
    return notes


def give(context: Context, holder: Object, block: Text | None) -> None:
    """To every version of the take."""
    scene.actors.assign(
        [each for each in scene.shoot.versions(context.scene, holder) if not each.library], block
    )


def describe(context: Context, block: Text, holders: Sequence[Object | None]) -> str:
    """Note, and return, which takes the actor was just found from and where they are at rest."""
    rest = scene.actors.read(block).rest
    origin = f"From {listed([scene.shoot.title(each) for each in holders if each], 3)}."
    if (holder := holders[rest.take]) is not None:
        frame = round(
            float(scene.takes.frame_at(context.scene, holder, rest.frame / scene.takes.read(holder).rate))
        )
        origin += f" At rest in frame {frame} of {scene.shoot.title(holder)}."
        if not holder.mien_take.choose_rest:
            holder.mien_take.rest_frame = frame
    block.mien_actor.origin, block.mien_actor.offer = origin, ""
    return origin


def _update(block: Text, actor: "Actor") -> None:
    """A take from another day has left its markers' offsets with the actor."""
    before = scene.actors.read(block)
    days = [len(each.markers.offsets) if hasattr(each, "markers") else 0 for each in (before, actor)]
    if days[1] > days[0]:
        scene.actors.store(block, actor, same_fit=True)
    else:
        scene.actors.remember(block, actor)
