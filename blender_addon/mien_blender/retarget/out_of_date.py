"""What has changed since a take's result was made, that the result has not followed. It needs no NumPy."""

import zlib
from collections.abc import Mapping

from bpy.types import Action, Context, Object

from .. import scene
from ..scene.kept import peek

GAINS, SMOOTHING, GAZE, RANGE = "gains", "smoothing", "gaze settings", "range"
ACTOR, REST, SAMPLES = "actor", "rest frame", "version of the take"


def settings_now(context: Context, head: Object, holder: Object) -> dict[str, str]:
    """A digest of each setting that bears on this take's result, under its name in a message."""
    character, kind = peek(head, "mien_character"), holder.mien_take.kind
    resting, actor = scene.actors.resting_take(context.scene, holder), scene.actors.of(holder)
    gains = [(each.name, each.gain, each.offset, each.mute) for each in character.shapes]
    settings = {
        SAMPLES: holder.mien_take.data["token"],
        ACTOR: actor and actor.mien_actor.edition,
        RANGE: scene.shoot.span(context.scene, holder),
        GAINS: sorted(each for each in gains if each[1:] != (1, 0, False)),
        REST: resting and resting.mien_take.rest_frame - resting.mien_take.start,
    }
    if kind == "markers":
        settings[SMOOTHING] = character.smoothing
    elif kind == "weights":
        settings[GAZE] = character.gaze_gain, character.gaze_limit, character.prefer_eye_bones
    else:
        way, line = peek(context.scene, "mien_lip_sync"), peek(holder, "mien_line")
        settings["lip-sync settings"] = way.size, way.crispness, way.visemes, way.brows, way.nods
        sources = {"TYPED": line.words, "FILE": line.path, "TEXT": line.text and line.text.as_string()}
        settings["transcript"] = sources[line.source] or ""
    return {name: f"{zlib.crc32(repr(value).encode()):08x}" for name, value in settings.items()}


def made_with(action: Action) -> dict[str, str]:
    """`settings_now`, as the result has them. Empty where they were not noted."""
    return dict(line.split("=") for line in peek(action, "mien_result").made_with.splitlines())


def note(action: Action, settings: Mapping[str, str]) -> None:
    action.mien_result.made_with = "\n".join(f"{name}={value}" for name, value in settings.items())


def reasons(context: Context, head: Object, holder: Object) -> list[str]:
    """For the panel: a sentence for each way in which the take's result is out of date."""
    action = scene.results.chosen(head, holder)
    if action is None:
        return []
    now, start = settings_now(context, head, holder), scene.results.start_of(action, holder)
    rate = peek(action, "mien_result").rate
    changed = ["start"] * (start != holder.mien_take.start)
    changed += [SAMPLES] * (scene.results.take_of(action, head) != holder)
    changed += ["frame rate"] * bool(rate and abs(rate - scene.timeline.rate(context.scene)) > 1e-4)
    changed += [name for name, value in made_with(action).items() if now.get(name, value) != value]
    if changed := list(dict.fromkeys(changed)):
        names = " and ".join(filter(None, [", ".join(changed[:-1]), changed[-1]]))
        return [f"The result is out of date: retarget for the new {names}."]
    heard_from = scene.sound.strip_start(context.scene, holder)
    if heard_from not in (None, start):
        return [f"The take's strip is at frame {heard_from}, not {start}: retarget to bring the face there."]
    return []
