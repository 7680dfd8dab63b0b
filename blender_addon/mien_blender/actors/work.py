"""The work of the Actor panel's buttons."""

from functools import partial
from pathlib import Path

from bpy.types import Context, Object, Text

from mien.errors import MienError
from mien.solve.actor.actor import Actor
from mien.solve.actor.actor_file import load_actor, save_actor
from mien.solve.actor.finding import find_actor

from .. import jobs
from ..blend.properties import MienScene
from ..mapping import binding
from ..take import actor_data, actors, takes
from . import finding


def choose(context: Context, take_object: Object, title: str) -> None:
    """Give the take the actor with this title, or with none leave the choice to Mien."""
    block = next((each for each in actors.every(context.scene) if each.mien_actor.title == title), None)
    if title and block is None:
        raise MienError(f"there is no actor called {title}")
    if block is not None:
        actor_data.read(block).check_reads(takes.read(take_object))
    finding.give(context, take_object, block)


def search(context: Context, take_objects: list[Object]) -> jobs.Work:
    """Return the work of finding these takes' actor."""
    head = MienScene.of(context.scene).character
    anchors = dict.fromkeys(binding.placed(head), 0) if head else {}
    return partial(find_actor, [takes.read(each) for each in take_objects], anchors=anchors)


def add(context: Context, actor: Actor, take_object: Object) -> str:
    """Make it the take's own, and return what was found."""
    block = actor_data.add(actor)
    finding.give(context, take_object, block)
    return f"Found {block.mien_actor.title}. {finding.describe(context, block, [take_object])}"


def refit(context: Context, block: Text, actor: Actor, take_objects: list[Object]) -> str:
    """Keep it in place of the block's actor, and return what was found."""
    actor_data.store(block, actor)
    return f"Refitted {block.mien_actor.title}. {finding.describe(context, block, take_objects)}"


def save(context: Context, take_object: Object, path: str) -> None:
    save_actor(actor_data.at_rest(context.scene, take_object), path)


def load(context: Context, take_object: Object, path: Path) -> Text:
    actor = load_actor(path)
    actor.check_reads(takes.read(take_object))
    finding.give(context, take_object, None)  # first, so that an actor who goes leaves their name free
    block = actor_data.add(actor, path.stem)
    block.mien_actor.origin = f"From {path.name}."
    finding.give(context, take_object, block)
    return block
