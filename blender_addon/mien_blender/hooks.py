"""How one feature's properties tell another of a change, without importing it."""

from collections.abc import Callable

from bpy.types import Context, Object

# With the character, or None for the selected one; and whether the take has to be solved again.
slider_moved: list[Callable[[Context, Object | None, bool], None]] = []
take_chosen: list[Callable[[Context, Object], None]] = []


def on_slider(solve: bool = False) -> Callable[..., None]:
    """A property's `update`, for one that is on a character or on the scene."""

    def update(owner: object, context: Context) -> None:
        block = getattr(owner, "id_data", None)
        for listener in slider_moved:
            listener(context, block if isinstance(block, Object) else None, solve)

    return update
