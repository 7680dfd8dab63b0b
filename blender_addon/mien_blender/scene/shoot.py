"""The takes of a scene as a shoot: each take's versions, and its place on the timeline. It needs no NumPy."""

import re
import uuid

from bpy.types import Object, Scene

from . import timeline
from .kept import is_take, peek

# Mien 1.0 told the versions of a take by their names alone.
_STEP = re.compile(r"( \((labelled|corrected|denoised|filled)\)| touched up)+(\.\d+)?$")
_INHERITED = ("actor", "use", "placed", "use_range", "range_from", "range_to")


def family(holder: Object) -> str:
    """What all versions of one take share."""
    return peek(holder, "mien_shoot").family or title(holder)


def title(holder: Object) -> str:
    """The take's name, whatever has been done to it."""
    return _STEP.sub("", holder.name)


def versions(scene: Scene, holder: Object) -> list[Object]:
    """The oldest first."""
    own = family(holder)
    return sorted((each for each in scene.objects if is_take(each) and family(each) == own), key=_age)


def newest(scene: Scene) -> list[Object]:
    """The newest version of each take, by name."""
    latest = {family(each): each for each in sorted(filter(is_take, scene.objects), key=_age)}
    return sorted(latest.values(), key=lambda each: each.name)


def begin(holder: Object) -> None:
    """Mark a new take as no version of any other."""
    holder.mien_shoot.family = uuid.uuid4().hex


def inherit(scene: Scene, holder: Object, like: Object) -> None:
    """Make a new take the newest version of another."""
    earlier = [each for each in versions(scene, like) if each != holder and not each.library]
    token = peek(like, "mien_shoot").family or uuid.uuid4().hex
    for number, each in enumerate([*earlier, holder]):
        each.mien_shoot.family, each.mien_shoot.version = token, number
    for name in _INHERITED:
        setattr(holder.mien_shoot, name, getattr(like.mien_shoot, name))


def span(scene: Scene, holder: Object) -> slice:
    """The scene frames to retarget, counted from the take's start."""
    settings, rate = peek(holder, "mien_shoot"), timeline.rate(scene)
    if not settings.use_range:
        return slice(0, None)
    return slice(max(round(settings.range_from * rate), 0), max(round(settings.range_to * rate) + 1, 0))


def _age(holder: Object) -> tuple[int, bool, str]:
    return peek(holder, "mien_shoot").version, holder.name != title(holder), holder.name
