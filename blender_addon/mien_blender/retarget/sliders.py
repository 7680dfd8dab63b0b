"""Gains, smoothing, gaze and styles change the result that is playing, at once and in place."""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Action, Context, Object

import mien
from mien.arrays import Array
from mien.errors import MienError
from mien.retarget.draft import Draft

from ..blend import stored, timeline
from ..mapping import gains
from ..model.current import styles_over
from ..result import actions, ensemble, results, rewriting, rotations
from ..rig import faces
from ..rig.channels import face_channels
from ..rig.characters import Character
from ..rig.faces import Face
from ..steps import sentence
from ..take import actors, takes
from ..touchup import carrying
from ..touchup.owners import touch_of
from . import out_of_date, request
from .out_of_date import GAINS, GAZE, RANGE, SMOOTHING

_MOST_SAMPLES = 3_000_000  # frames times markers, which take about two seconds to solve


@dataclass(frozen=True)
class _State:
    """A result's layers, and the settings that they were made with."""

    draft: "Draft"
    smoothing: float
    made_with: dict[str, str]


@dataclass
class _BeforeScript:
    """A result as it was before a script moved a slider. A style's slider is the scene's, and so `shared`."""

    head: stored.Ref
    action: stored.Ref
    state: _State
    shared: bool = False


_before_script: dict[int, _BeforeScript] = {}  # by the action


def follow(context: Context, head: Object | None, solve: bool) -> None:
    """A property cannot refuse or report, so a refusal is left for the panel to show."""
    shared = head is None
    try:
        head = head or Character.selected(context).head
        action = results.playing(head)
        draft = results.draft_of(action)
        if action is None or draft is None or action.library or results.take_of(action, head) is None:
            return
        Character(context, head).check_ready()
        face = faces.recall(Character(context, head))
        if face.rig.names != draft.names:
            raise MienError("the character's shapes have changed: retarget again to see this")
        before = _State(draft, action.mien_result.smoothing, out_of_date.made_with(action))
        if context.area is None or context.area.type in ("CONSOLE", "TEXT_EDITOR"):
            refs = stored.Ref.to(head), stored.Ref.to(action)
            _before_script.setdefault(action.session_uid, _BeforeScript(*refs, before)).shared |= shared
        else:
            _before_script.pop(action.session_uid, None)
        after = (_solved if solve else _adjusted)(Character(context, head), face, action, before)
        _rewrite(Character(context, head), face, after)
    except MienError as error:
        context.scene.mien.outcome = sentence(error)


def take_back_scripted(context: Context, retargeted: Object) -> None:
    """A script that changes a setting and then retargets means it for the new action alone.

    Another character's own settings are not meant for it, so what they did there stays.
    """
    for key, before in list(_before_script.items()):
        head, action = before.head.find(), before.action.find()
        if head is None or results.draft_of(action) is None:
            del _before_script[key]
        elif head == retargeted or (before.shared and context.scene in head.users_scene):
            del _before_script[key]
            with results.playing_for_now(Character(context, head), action):
                _rewrite(Character(context, head), faces.recall(Character(context, head)), before.state)


def keep_scripted() -> None:
    """An artist who clicks Retarget has seen the results as they are, so they stay so."""
    _before_script.clear()


def _adjusted(character: Character, face: Face, action: Action, before: _State) -> _State:
    result, draft = action.mien_result, before.draft
    amounts = styles_over(
        character.context, result.start + draft.first, draft.frames, timeline.rate(character.scene)
    )
    styled = draft.styled(amounts) if set(draft.styles) == set(amounts) else draft
    draft = styled.adjusted(
        face.rig, _as_made(action, mien.Settings(adjustments=gains.adjustments(character.head)))
    )
    now = out_of_date.settings_now(character, result.take)
    return replace(before, draft=draft, made_with=before.made_with | {GAINS: now[GAINS]})


def _solved(character: Character, face: Face, action: Action, before: _State) -> _State:
    result, draft = action.mien_result, before.draft
    take, now = takes.read(result.take), out_of_date.settings_now(character, result.take)
    if all(before.made_with.get(name) == now.get(name) for name in (SMOOTHING, GAZE)):
        return before
    if isinstance(take, mien.AudioTake) or (take.kind == "markers" and actors.of(result.take) is None):
        return before
    if take.frames * len(take.names) > _MOST_SAMPLES:
        raise MienError("this take is too long to follow the slider: click Retarget to see the change")
    asked = request.Request(
        character.context, [result.take], character.head, face, with_model=result.with_model
    )
    order, span = asked.orders[0], slice(draft.first, draft.first + draft.frames)
    asked.orders[0] = replace(order, settings=_as_made(action, order.settings), rate=draft.rate, span=span)
    (outcome,) = asked.work()()[1]
    if isinstance(outcome, MienError):
        raise outcome
    made_with = now | {RANGE: before.made_with.get(RANGE, now[RANGE])}
    return _State(outcome.draft, character.head.mien_character.smoothing, made_with)


def _as_made(action: Action, settings: mien.Settings) -> mien.Settings:
    return replace(settings, region=action.mien_result.region or None, blinks=action.mien_result.blinks)


def _rewrite(character: Character, face: Face, state: _State) -> None:
    action, after, made_with = actions.current(character.head), state.draft, state.made_with
    before, result = results.draft_of(action), action.mien_result
    assert before is not None
    turns = _changed_turns(before, after, result.region)
    if turns or not (
        np.array_equal(before.delivered, after.delivered) and np.array_equal(before.gains, after.gains)
    ):
        channels, beneath = face_channels(character), carrying.beneath_pins(character, face)
        first = result.start + after.first
        changed = rewriting.rewrite(channels, beneath, before, after, first, result.tolerance)
        if turns and not rotations.rewrite(character, turns, face.to_local, first, result.tolerance):
            made_with = made_with | {name: "" for name in (SMOOTHING, GAZE) if name in made_with}
        results.keep_draft(original := beneath[channels.owners[0]], after)
        if touch_of(character.head) is not None:
            results.share_draft(original, action)
            carrying.follow(character, face, changed)
    for each in ensemble.with_original(action):
        each.mien_result.smoothing = state.smoothing
        out_of_date.note(each, made_with)


def _changed_turns(before: Draft, after: Draft, region: str) -> dict[str, Array]:
    still = np.zeros((after.frames, 3))
    turns = {part: after.rotations.get(part, still) for part in request.turning_in(region)}
    return {
        part: new for part, new in turns.items() if not np.array_equal(new, before.rotations.get(part, still))
    }
