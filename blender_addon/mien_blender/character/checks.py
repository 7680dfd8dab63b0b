"""Finding what a character can do while the artist works on, so that the panel never waits for it."""

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import bpy
from bpy.types import Context

from mien.errors import MienError

from .. import jobs
from ..blend import redraws
from ..rig import face_bones
from ..rig.characters import Character
from ..rig.face_properties import MienFaceCheck
from ..rig.properties import MienControls
from ..steps import redraw

if TYPE_CHECKING:
    from mien.face.abilities import Abilities

    from ..rig.faces import Face

_QUICK_TO_READ = 3_000_000  # vertices times shape keys, which take about a frame or two
_FEW_BONES = 30
_POLL_SECONDS = 0.1
_KEPT = 32


class _Check(NamedTuple):
    signature: Hashable
    job: "jobs.Job"


# By signature. None is for a character that is too large or too intricate to be read unasked.
_outcomes: "dict[Hashable, Abilities | MienError | None]" = {}
_latest: "dict[int, Abilities]" = {}  # by the head that was last drawn
_running: list[_Check] = []


def signature(character: Character) -> Hashable:
    """Return what the outcome depends on, as far as that can be told at every redraw."""
    return redraws.kept((signature, character), partial(_signature, character))


def _signature(character: Character) -> Hashable:
    from ..rig.channels import shape_limits

    shapes = character.settings.shapes
    roles = tuple((shape.name, shape.role) for shape in shapes if shape.role != "AUTO")
    kept = MienFaceCheck.of(character.head)
    survey = MienControls.of(character.head).survey
    return (
        character.head.session_uid,
        len(character.head.data.vertices),
        tuple(shape_limits(character)),
        roles,
        kept.poses,
        kept.placed and kept.location[:],
        survey and survey["token"],
    )


def outcome(character: Character) -> "tuple[Abilities | MienError | None, bool]":
    """Return what is known of the character, and whether more is being found out. This starts the check."""
    key = signature(character)
    if key not in _outcomes and not bpy.app.timers.is_registered(advance):
        bpy.app.timers.register(advance, first_interval=_POLL_SECONDS)
    return _outcomes.get(key), key not in _outcomes


def latest(character: Character) -> "Abilities | None":
    """Return what is known; or while more is being found out, what was known before."""
    found, looking = outcome(character)
    head = character.head.session_uid
    if not looking:
        _latest.clear()
        if found is not None and not isinstance(found, MienError):
            _latest[head] = found
    return _latest.get(head)


def known(character: Character) -> "Abilities":
    """Return what the character can do. If that is not known, find it out at once, as a script needs."""
    from ..rig import faces

    found = _outcomes.get(signature(character))
    if found is None or isinstance(found, MienError):
        found = work(faces.read(character))()
        keep(signature(character), found)
    return found


def remember_location(character: Character) -> None:
    """Keep with the character where its face was found, if that is known."""
    from ..rig import faces

    found = _outcomes.get(signature(character))
    if found is not None and not isinstance(found, MienError) and found.location:
        faces.remember_location(character, found.location)


def work(face: "Face") -> "jobs.Work":
    from mien.transfer.face_check import check_face

    return partial(check_face, face.rig, pictures=True)


def keep(key: Hashable, found: Any) -> None:
    _outcomes[key] = found
    while len(_outcomes) > _KEPT:
        del _outcomes[next(iter(_outcomes))]


def advance() -> float | None:
    """Start the check of the selected character, or collect the one that has ended. A timer calls this."""
    if jobs.running or (_running and not _running[0].job.done):
        return _POLL_SECONDS
    if _running:
        try:
            keep(_running[0].signature, _running[0].job.result())
        except MienError as error:
            keep(_running[0].signature, error)
        _running.pop().job.close()
    else:
        _start(bpy.context)
    redraw(bpy.context)
    return _POLL_SECONDS if _running else None


def stop() -> None:
    if bpy.app.timers.is_registered(advance):
        bpy.app.timers.unregister(advance)
    while _running:
        _running.pop().job.close()


def _start(context: Context) -> None:
    from ..rig import faces, probing
    from ..rig.channels import shape_limits

    try:
        character = Character.ready(context)
    except MienError:
        return
    key = signature(character)
    if key in _outcomes:  # a click on Check Character came first
        return
    keep(key, None)
    counts = [len(each.data.vertices) for each in character.meshes]
    if len(shape_limits(character)) * sum(counts) > _QUICK_TO_READ:
        return
    if face_bones.count_on(character.head) > _FEW_BONES and not MienControls.of(character.head).survey:
        return  # it would have to be probed, and only finding that out takes a while
    try:
        with probing.deferred():
            face = faces.read(character)
        _running.append(_Check(key, jobs.Job("Check Character", work(face))))
        del _outcomes[key]
    except (probing.NotProbed, OSError):
        pass  # the button is shown instead
    except MienError as error:
        keep(key, error)
