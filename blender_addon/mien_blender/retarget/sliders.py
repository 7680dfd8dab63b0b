"""Gains, smoothing, gaze and styles change the result that is playing, at once and in place."""

from dataclasses import replace

from bpy.types import Context, Object

import mien
from mien.errors import MienError

from ..logs import log
from ..model import restyling
from ..performance import directing, living
from ..result import editing, lines, lookup, making
from ..result.bake import Pins, bake
from ..result.properties import MienResultLine
from ..result.result import Result
from ..rig import faces
from ..rig.characters import Character
from ..steps import sentence
from ..take import actors, takes
from ..transaction import rollback
from . import out_of_date, request
from .out_of_date import GAINS, GAZE, LIFE, RANGE, SMOOTHING

_MOST_SAMPLES = 3_000_000  # frames times markers, which take about two seconds to solve
_MOST_SECONDS = 90  # of sound, likewise


def follow(context: Context, head: Object | None, solve: bool) -> None:
    """Show a slider's new value. A property cannot refuse or report, so a refusal is left for the panel."""
    try:
        character = Character(context, head) if head else Character.selected(context)
        action = lookup.playing(character.head)
        if action is None or action.mien_result.is_adopted:
            return
        character.check_ready()
        with rollback.on_failure(context, only_results=True):
            result = editing.open_playing(character)
            assert result is not None
            (_solve_again if solve else _adjust)(result)
    except MienError as error:
        log.warning("A slider was refused: %s", error)
        context.scene.mien.tell(sentence(error), head)


def _pins_to_solve(result: Result) -> Pins:
    """Return only those in view while a hand is on a slider of the sidebar. The rest follow when it stops."""
    region = result.character.context.region
    return Pins.SHOWN if region and region.type == "UI" else Pins.IF_NEEDED


def _adjust(result: Result) -> None:
    restyling.restyle(result)
    making.follow_gains(result)
    gains = out_of_date.gains_now(result.character)
    for line in (each for each in result.record.lines if each.made_with):
        out_of_date.note(line, out_of_date.made_with(line) | gains)
    bake(result, pins=_pins_to_solve(result))


def _solve_again(result: Result) -> None:
    changed = set().union(*(_solve_line(result, line) for line in result.record.lines))
    if result.record.is_performance:
        living.renew(result)
    for look in (each for each in result.record.directions if each.target and GAZE in changed):
        directing.aim(result, look)
    if changed or result.record.is_performance:
        bake(result, hold=changed == {SMOOTHING})  # the gaze's is a gain, which the artist's keys follow


def _solve_line(result: Result, line: MienResultLine) -> set[str]:
    """Solve a line with the smoothing, gaze and life of now. Returns which of those had changed for it."""
    character = result.character
    take_object = line.take
    if line.source != "TAKE" or not (take_object and take_object.users_scene and take_object.mien_take.data):
        return set()
    before = out_of_date.made_with(line)
    now = out_of_date.settings_now(character, take_object)
    changed = {name for name in (SMOOTHING, GAZE, LIFE) if before.get(name) != now.get(name)}
    take = takes.read(take_object) if changed else None
    if take is None or (take.kind == "markers" and actors.of(take_object) is None):
        return set()
    is_sound = isinstance(take, mien.AudioTake)
    if take.duration > _MOST_SECONDS if is_sound else take.frames * len(take.names) > _MOST_SAMPLES:
        raise MienError("this take is too long to follow the slider: click Retarget to see the change")
    draft = lines.draft_of(line)
    asked = request.Request(character, [take_object], faces.recall(character), with_model=line.with_model)
    order = asked.orders[0]
    settings = replace(order.settings, region=line.region or None, blinks=line.blinks)
    asked.orders[0] = replace(
        order, settings=settings, rate=draft.rate, span=slice(draft.first, draft.first + draft.frames)
    )
    (made,) = asked.work()()[1]
    if isinstance(made, MienError):
        raise made
    lines.set_draft(result, line, made.draft)
    line.smoothing = character.settings.smoothing
    out_of_date.note(
        line,
        {name: (before if name in (RANGE, GAINS) else now).get(name, each) for name, each in before.items()},
    )
    return changed
