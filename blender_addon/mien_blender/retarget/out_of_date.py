"""What has changed since a take's result was made, that the result has not followed. It needs no NumPy."""

import zlib
from collections.abc import Mapping

from bpy.types import Action, Object

from ..blend import timeline
from ..lip_sync.properties import MienLine, MienLipSync
from ..result.properties import MienResult
from ..rig.characters import Character
from ..take import actors, shoot
from ..take.properties import MienTakeInShoot, orientation

GAINS, SMOOTHING, GAZE, RANGE = "gains", "smoothing", "gaze settings", "range"
ACTOR, REST, SAMPLES = "actor", "rest frame", "version of the take"


def settings_now(character: Character, take_object: Object) -> dict[str, str]:
    """A digest of each setting that bears on this take's result, under its name in a message."""
    own, kind = character.settings, take_object.mien_take.kind
    resting, actor = actors.resting_take(character.scene, take_object), actors.of(take_object)
    gains = [(each.name, each.gain, each.offset, each.mute) for each in own.shapes]
    settings = {
        SAMPLES: take_object.mien_take.data["token"],
        ACTOR: actor and actor.mien_actor.edition,
        RANGE: shoot.span(character.scene, take_object),
        "mirror or head": orientation(MienTakeInShoot.of(take_object)),
        GAINS: sorted(each for each in gains if each[1:] != (1, 0, False)),
        REST: resting and resting.mien_take.rest_frame - resting.mien_take.start,
    }
    if kind == "markers":
        settings[SMOOTHING] = own.smoothing
    elif kind == "weights":
        settings[GAZE] = own.gaze_gain, own.gaze_limit, own.prefer_eye_bones
    else:
        way, line = MienLipSync.of(character.scene), MienLine.of(take_object)
        settings["lip-sync settings"] = way.size, way.crispness, way.visemes, way.brows, way.nods, way.life
        sources = {"TYPED": line.words, "FILE": line.path, "TEXT": line.text and line.text.as_string()}
        settings["transcript"] = sources[line.source] or ""
    return {name: f"{zlib.crc32(repr(value).encode()):08x}" for name, value in settings.items()}


def made_with(action: Action) -> dict[str, str]:
    """`settings_now`, as the result has them. Empty where they were not noted."""
    return dict(line.split("=") for line in MienResult.of(action).made_with.splitlines())


def note(action: Action, settings: Mapping[str, str]) -> None:
    action.mien_result.made_with = "\n".join(f"{name}={value}" for name, value in settings.items())


def reasons(character: Character, take_object: Object) -> list[str]:
    """For the panel: a sentence for each way in which the take's result is out of date."""
    from ..result import results
    from ..take import sound

    action = results.chosen(character.head, take_object)
    if action is None:
        return []
    now, start = settings_now(character, take_object), results.start_of(action, take_object)
    rate = MienResult.of(action).rate
    changed = ["start"] * (start != take_object.mien_take.start)
    changed += [SAMPLES] * (results.take_of(action, character.head) != take_object)
    changed += ["frame rate"] * bool(rate and abs(rate - timeline.rate(character.scene)) > 1e-4)
    changed += [name for name, value in made_with(action).items() if now.get(name, value) != value]
    if changed := list(dict.fromkeys(changed)):
        names = " and ".join(filter(None, [", ".join(changed[:-1]), changed[-1]]))
        return [f"The result is out of date: retarget for the new {names}."]
    heard_from = sound.strip_start(character.scene, take_object)
    if heard_from not in (None, start):
        return [f"The take's strip is at frame {heard_from}, not {start}: retarget to bring the face there."]
    return []
