"""How a property tells the features above it of a change, without importing them."""

from collections.abc import Callable
from typing import Any

from bpy.types import Context, Object


class Hook(list[Callable[..., Any]]):
    """Listeners that are called in turn with the same arguments."""

    def __call__(self, *arguments: Any) -> list[Any]:
        return [listener(*arguments) for listener in self]

    def as_update(self) -> Callable[[Any, Context], None]:
        """Return a property's `update`, which passes on the context and the group that changed."""

        def update(group: Any, context: Context) -> None:
            self(context, group)

        return update


slider_moved = Hook()  # context, the character or None for the selected one, and whether to solve again
take_chosen = Hook()  # context, the scene's settings
take_moved = Hook()  # context, the take, its new start
take_removed = Hook()  # the take, which is about to go
take_offered = Hook()  # the take. It is in the menu of takes if every listener says so
video_moved = Hook()  # context, the take's video
reference_switched = Hook()  # context, the scene's reference view
view_changed = Hook()  # context, the scene's view of the markers
before_step = Hook()  # context
shapes_renamed = Hook()  # the character, and each new name by the old
action_replaced = Hook()  # an action, and the one that now stands for it
result_moved = Hook()  # a result's action, and by how many frames
result_edited = (
    Hook()
)  # context, a group in a result's record, the field that is to change, and its new value
take_trimmed = Hook()  # context, the take's place in the shoot
port_open = Hook()  # nothing. A word for what Mien is doing on the network, if anything
pin_changed = Hook()  # context, the pin
pin_meant = Hook()  # context, the pin that was made a fix or a note
pins_solved = Hook()  # the result, after the artist has changed its pins
miss_levels = Hook()  # the take. For each marker: 0 if the face follows it well now, 1 if poorly, 2 if very


def on_slider(solve: bool = False) -> Callable[..., None]:
    """Return the `update` of a slider, which may be a character's or the scene's."""

    def update(owner: object, context: Context) -> None:
        block = getattr(owner, "id_data", None)
        slider_moved(context, block if isinstance(block, Object) else None, solve)

    return update
