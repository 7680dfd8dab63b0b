"""What the Touch Up panel does to the pins of a take or of a character."""

from collections.abc import Callable
from contextlib import suppress

from bpy.types import Context, Object

from mien.errors import MienError
from mien.storage import check_version

from ..blend import census, overrides
from ..blend.properties import is_take
from ..result import editing, eye_pins, lookup
from ..result.bake import bake
from ..result.effectors import Effector
from ..result.pin_properties import VERSION, MienTouch, quietly
from ..result.result import Result
from ..rig import characters, faces
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..transaction import rollback
from . import on_markers
from .on_character import OnEyes, OnShapes
from .on_markers import OnMarkers
from .owners import touch_of
from .subject import TouchSubject


def subject_of(context: Context, owner: Object, effector: Effector) -> tuple[TouchSubject, Effector]:
    """Return what a drag on this point works on, and the point as that knows it."""
    if touch := touch_of(owner):
        check_version("touch-up", touch.version, VERSION)
    if is_take(owner):
        return OnMarkers(context, owner), effector
    character = Character(context, owner)
    overrides.make_editable(character.meshes)
    faces.read(character)
    effector = eye_pins.as_iris(character, effector)
    return OnEyes(character, effector) if effector.eye else OnShapes(character), effector


def settle(context: Context, touch: MienTouch) -> None:
    """Solve the pins that a slider has left unsettled. Those of a result that is not playing can wait."""
    with suppress(MienError), rollback.on_failure(context):
        bake(_result(context, _owner(context, touch)))


def pin_changed(context: Context, touch: MienTouch) -> None:
    """Solve the pins again. A property cannot refuse or report, so a refusal is kept for the panel."""
    try:
        with rollback.on_failure(context):
            _edit(context, _owner(context, touch), lambda _: None)
    except MienError as error:
        touch.problem = str(error)


def remove(context: Context, owner: Object, index: int) -> None:
    def remove_one(touch: MienTouch) -> None:
        touch.pins.remove(index)
        touch.pin_index = min(index, len(touch.pins) - 1)

    _edit(context, owner, remove_one)


def remove_all(context: Context, owner: Object) -> None:
    _edit(context, owner, lambda touch: touch.pins.clear())


def exclude(context: Context, owner: Object, index: int, shape: str, excluded: bool) -> None:
    """Have a pin do without the shape of this name, or use it again."""
    face = face_channels(Character(context, owner))
    ids = dict(zip(face.shapes, face.shape_ids, strict=True))
    if excluded and shape not in ids:
        raise MienError(f"{owner.name} has no shape called {shape}")
    own = ids.get(shape, shape)

    def change(touch: MienTouch) -> None:
        pin = touch.pins[index]
        others = [each for each in pin.excluded.splitlines() if each != own]
        pin.excluded = "\n".join([*others, own] if excluded else others)

    _edit(context, owner, change)


def apply(context: Context, owner: Object) -> str:
    """Drop the pins, and keep what they did. Returns the name of what has that."""
    if is_take(owner):
        owner.mien_touch.forget()
        return owner.name
    return editing.apply_pins(_result(context, owner)).name


def _edit(context: Context, owner: Object, change: Callable[[MienTouch], None]) -> None:
    result = None if is_take(owner) else _result(context, owner)
    touch = (result.action if result else owner).mien_touch
    with quietly():
        change(touch)
    if result is not None:
        editing.pins_changed(result)
    elif touch.pins:
        OnMarkers(context, owner).solve()
    else:
        on_markers.restore(context, owner)


def _result(context: Context, head: Object) -> Result:
    result = editing.open_playing(Character(context, head))
    assert result is not None
    return result


def _owner(context: Context, touch: MienTouch) -> Object:
    """Return the take that has the pins, or the head that plays the action that has them."""
    if isinstance(touch.id_data, Object):
        return touch.id_data
    faces = filter(characters.is_face, census.notable(context.scene))
    players = [each for each in faces if lookup.playing(each) == touch.id_data]
    if not players:
        raise MienError(f"no character in this scene plays {touch.id_data.name}")
    return Character.with_part(context, players[0]).head
