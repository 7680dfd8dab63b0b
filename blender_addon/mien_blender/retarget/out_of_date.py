"""What has changed since a take's result was made, that the result has not followed. It needs no NumPy."""

import zlib
from collections.abc import Mapping

from bpy.types import Object

from mien.errors import joined

from ..blend import timeline
from ..lip_sync.properties import MienLine, MienLipSync
from ..result import lookup
from ..result.properties import MienResultLine
from ..rig.characters import Character
from ..rig.properties import STRENGTHS
from ..take import actors, shoot
from ..take.properties import MienTakeInShoot, orientation

GAINS, SMOOTHING, GAZE, RANGE = "gains", "smoothing", "gaze settings", "range"
LIFE = "amount of life"
ACTOR, REST, SAMPLES = "actor", "rest frame", "version of the take"


def settings_now(character: Character, take_object: Object) -> dict[str, str]:
    """Return a digest of each setting that bears on this take's result, under its name in a message."""
    own = character.settings
    kind = take_object.mien_take.kind
    resting = actors.resting_take(character.scene, take_object)
    actor = actors.of(take_object)
    settings = {
        SAMPLES: take_object.mien_take.data["token"],
        ACTOR: actor and actor.mien_actor.edition,
        RANGE: shoot.span(character.scene, take_object),
        "mirror or head": orientation(MienTakeInShoot.of(take_object)),
        REST: resting and resting.mien_take.rest_frame - resting.mien_take.start,
    }
    if kind == "markers":
        settings[SMOOTHING] = own.smoothing
    elif kind == "weights":
        settings[GAZE] = own.gaze_gain, own.gaze_limit, own.prefer_eye_bones
    else:
        way, line = MienLipSync.of(character.scene), MienLine.of(take_object)
        settings["lip-sync settings"] = way.size, way.crispness, way.visemes, way.brows, way.nods
        settings[LIFE] = own.life
        sources = {"TYPED": line.words, "FILE": line.path, "TEXT": line.text and line.text.as_string()}
        settings["transcript"] = sources[line.source] or ""
    return _digests(settings) | gains_now(character)


def gains_now(character: Character) -> dict[str, str]:
    gains = [(each.id or each.name, each.gain, each.offset, each.mute) for each in character.settings.shapes]
    strengths = [(name, value) for name in STRENGTHS if (value := getattr(character.settings, name)) != 1]
    return _digests({GAINS: sorted(each for each in gains if each[1:] != (1, 0, False)) + strengths})


def made_with(line: MienResultLine) -> dict[str, str]:
    """Return `settings_now` as a line has them. It is empty where they were not noted."""
    return dict(each.split("=") for each in line.made_with.splitlines())


def note(line: MienResultLine, settings: Mapping[str, str]) -> None:
    line.made_with = "\n".join(f"{name}={value}" for name, value in settings.items())


def reasons(character: Character, take_object: Object) -> list[str]:
    """Return, for the panel, a sentence for each way in which the take's result is out of date."""
    from ..take import sound

    action = lookup.chosen(character.head, take_object)
    line = lookup.line_of(action, take_object)
    if action is None or line is None:
        return []
    now = settings_now(character, take_object)
    differs = {
        "start": line.start != take_object.mien_take.start,
        "frame rate": abs(action.mien_result.rate - timeline.rate(character.scene)) > 1e-4,
        **{name: now.get(name, value) != value for name, value in made_with(line).items()},
    }
    differs[SAMPLES] = differs.get(SAMPLES) or line.take != take_object
    if changed := [name for name, is_new in differs.items() if is_new]:
        return [f"The result is out of date: retarget for the new {joined(changed)}."]
    heard_from = sound.strip_start(character.scene, take_object)
    if heard_from not in (None, line.start):
        return [
            f"The take's strip is at frame {heard_from}, not {line.start}: retarget to bring the face there."
        ]
    return []


def _digests(settings: Mapping[str, object]) -> dict[str, str]:
    return {name: f"{zlib.crc32(repr(value).encode()):08x}" for name, value in settings.items()}
