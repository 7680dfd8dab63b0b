"""The takes of a scene as a shoot: each take's versions, and its place on the timeline. It needs no NumPy."""

import re
import uuid

from bpy.types import Context, Object, Scene

from mien.errors import MienError

from ..blend import census, redraws, timeline
from ..blend.properties import MienScene, is_take
from .properties import MienTakeInShoot

STEP = re.compile(r"( \((labelled|corrected|denoised|filled)\)| touched up)+(\.\d+)?$")
_INHERITED = ("actor", "use", "placed", "use_range", "range_from", "range_to", "mirror", "head_gains")


def family(take_object: Object) -> str:
    """Return what all versions of one take share."""
    return MienTakeInShoot.of(take_object).family


def title(take_object: Object) -> str:
    """Return the take's name, whatever has been done to it."""
    return STEP.sub("", take_object.name)


def versions(scene: Scene, take_object: Object) -> list[Object]:
    """Return the take's versions, the oldest first."""
    own = family(take_object)
    return sorted((each for each in census.takes(scene) if family(each) == own), key=_age)


def newest(scene: Scene) -> list[Object]:
    """Return the newest version of each take, by name."""
    return redraws.kept((newest, scene), lambda: _newest(scene))


def _newest(scene: Scene) -> list[Object]:
    latest = {family(each): each for each in sorted(census.takes(scene), key=_age)}
    return sorted(latest.values(), key=lambda each: each.name)


def begin(take_object: Object) -> None:
    """Mark a new take as no version of any other."""
    take_object.mien_shoot.family = uuid.uuid4().hex


def inherit(scene: Scene, take_object: Object, like: Object) -> None:
    """Make a new take the newest version of another."""
    earlier = [each for each in versions(scene, like) if each != take_object and not each.library]
    token = family(like)
    for number, each in enumerate([*earlier, take_object]):
        each.mien_shoot.family = token
        each.mien_shoot.version = number
    for name in _INHERITED:
        setattr(take_object.mien_shoot, name, getattr(like.mien_shoot, name))


def part_duplicates(scene: Scene) -> None:
    """Make each duplicate of a take a take of its own. Until then it passes for the same version of it."""
    seen = set()
    for take_object in sorted(census.takes(scene), key=lambda each: each.session_uid):
        place = family(take_object), _age(take_object)
        if place in seen and not (take_object.library or take_object.override_library):
            begin(take_object)
            take_object.mien_take.strip = ""
        seen.add(place)


def span(scene: Scene, take_object: Object) -> slice:
    """Return the scene frames to retarget, counted from the take's start."""
    settings = MienTakeInShoot.of(take_object)
    rate = timeline.rate(scene)
    if not settings.use_range:
        return slice(0, None)
    return slice(max(round(settings.range_from * rate), 0), max(round(settings.range_to * rate) + 1, 0))


def trim(take_object: Object) -> tuple[float, float]:
    """Return the seconds of the take at which its range begins and ends. With none, it ends below zero."""
    settings = MienTakeInShoot.of(take_object)
    return (settings.range_from, settings.range_to) if settings.use_range else (0, -1)


def _age(take_object: Object) -> int:
    return int(MienTakeInShoot.of(take_object).version)


def every(scene: Scene) -> list[Object]:
    """Return the scene's takes, by name."""
    return sorted(census.takes(scene), key=lambda each: each.name)


def active(context: Context, kind: str | None = None) -> Object:
    """Return the take that the buttons work on. Once it is deleted, another stands in."""
    take_object = MienScene.of(context.scene).take
    if (
        take_object is None
        or not is_take(take_object)
        or context.scene.objects.get(take_object.name) != take_object
    ):
        take_object = next(reversed(every(context.scene)), None)
    if take_object is None:
        raise MienError("import a take first")
    if kind is not None and take_object.mien_take.kind != kind:
        raise MienError(
            f"this needs a take of {kind}, and {take_object.name} holds {take_object.mien_take.kind}"
        )
    return take_object
