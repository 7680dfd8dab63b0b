"""The style sliders at work: on a result's lines, on an action, and as idle motion."""

from functools import partial

import numpy as np
from bpy.types import Action, Context

from mien.arrays import Array
from mien.retarget import styling
from mien.retarget.draft import draft_to_bytes
from mien.speech.features import frame_count
from mien.take import AudioTake, Take, WeightTake

from .. import jobs
from ..blend import animated_settings, stored, timeline
from ..result import actions, editing, lines
from ..result.absorb import absorb
from ..result.properties import MienResult
from ..result.result import Result, keep
from ..rig import faces
from ..rig.characters import Character
from . import current


class Styling:
    """A new result in the sliders' styles. It holds none of Blender's data, so it can outlive an undo."""

    def __init__(self, character: Character) -> None:
        self._head = stored.Ref.to(character.head)
        self._rig = faces.read(character).rig
        self._source: stored.Ref | None = None

    def restyle(self, context: Context) -> jobs.Work:
        """Return the work of styling the action that plays. A second try replaces the first."""
        character = Character(context, self._head.get())
        source = actions.current(character.head)
        if (before := MienResult.of(source).styled_from) and not editing.carried(absorb(character, source)):
            source = before
        weights = actions.read(character, source)
        self._source = stored.Ref.to(source)
        self._name = f"{source.name} Styled"
        self._start = round(source.frame_range[0])
        amounts = style_amounts(character, self._start, weights)
        return partial(styling.restyle, weights, self._rig, current.model_of(character), amounts)

    def idle(self, context: Context) -> jobs.Work:
        character = Character(context, self._head.get())
        model = current.model_of(character)
        self._name = f"{self._head.name} Idle"
        self._start = context.scene.frame_start
        seconds = (context.scene.frame_end - self._start) / timeline.rate(context.scene)
        frames = int(seconds * model.rate) + 1
        amounts = styles_over(character, self._start, frames, model.rate)
        seed = context.scene.mien_model.seed
        return partial(styling.idle_on, self._rig, model, frames / model.rate, amounts, seed)

    def deliver(self, context: Context, weights: WeightTake) -> tuple[str, list[str]]:
        """Play the weights as a new result. Returns the report, and warnings."""
        character = Character(context, self._head.get())
        character.check_ready()
        source: Action | None = self._source.get() if self._source else None
        tolerance = context.scene.mien_retarget.key_tolerance
        like = absorb(character, source) if source and MienResult.of(source).lines else None
        result, warnings = editing.play_weights(
            character, weights, self._name, self._start, tolerance, has_gains=source is not None, like=like
        )
        result.record.styled_from = source
        return " ".join([f"Made the action {result.action.name}.", *weights.notes]), warnings


def restyle(result: Result) -> None:
    """Give each line the styles that the sliders have at its frames. The caller bakes."""
    for line in result.record.lines:
        draft = lines.draft_of(line)
        if draft.styles:
            amounts = styles_over(result.character, line.start + draft.first, draft.frames, draft.rate)
            if set(draft.styles) == set(amounts):
                keep(line, "draft", draft.styled(amounts), draft_to_bytes)


def style_amounts(character: Character, start_frame: float, take: Take) -> dict[str, float | Array]:
    """Return each slider's value, or if it is animated, its value at each frame that the model makes."""
    if isinstance(take, AudioTake):
        rate = current.model_of(character).rate
        return styles_over(character, start_frame, frame_count(take, rate), rate)
    return styles_over(character, start_frame, take.frames, take.rate)


def styles_over(
    character: Character, start_frame: float, count: int, rate: float
) -> dict[str, float | Array]:
    """Return each slider's value, or if it is animated, its `count` values at `rate` from a scene's frame."""
    scene = character.scene
    frames = start_frame + np.arange(count) * timeline.rate(scene) / rate
    return {
        style.name: animated_settings.values(scene, style, "amount", frames)
        for style in current.sliders(scene, current.of(character))
    }
