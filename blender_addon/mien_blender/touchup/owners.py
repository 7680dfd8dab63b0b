"""What has pins: a take of markers, or a character's head. Quick enough to run at every redraw."""

from bpy.types import Context, Object

from mien.errors import MienError

from ..blend.properties import is_take
from ..result import lookup
from ..result.pin_properties import MienTouch
from ..rig.characters import Character
from ..take import shoot
from .properties import MienTouchTool


def find_owner(context: Context, markers: bool) -> Object:
    """Return the active take for `markers`, or else the selected character's head."""
    if not markers:
        return Character.ready(context).head
    take_object = shoot.active(context, "markers")
    if take_object.library:
        raise MienError(f"{take_object.name} is linked; make it local first")
    return take_object


def shown_owner(context: Context) -> Object:
    """Return the take or head whose pins the panel lists."""
    return find_owner(context, MienTouchTool.of(context.scene).subject == "MARKERS")


def touch_of(owner: Object) -> MienTouch | None:
    """Return the pins of a take, or of the result that a head plays, if it has any."""
    block = owner if is_take(owner) else lookup.playing(owner)
    return block.mien_touch if block and MienTouch.of(block).pins else None


def pinned(context: Context) -> list[tuple[Object, MienTouch]]:
    """Return the touch-ups that are in view: the selected character's and the active take's."""
    found = []
    for markers in (False, True):
        try:
            owner = find_owner(context, markers)
        except MienError:
            continue
        if (touch := touch_of(owner)) and owner.visible_get():
            found.append((owner, touch))
    return found
