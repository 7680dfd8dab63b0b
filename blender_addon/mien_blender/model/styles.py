"""What a model with styles can do besides Retarget: restyle an action, and idle."""

from functools import partial

from bpy.types import Action, Context

import mien
from mien.errors import MienError

from .. import jobs
from ..blend import stored, timeline
from ..rig.characters import Character
from ..steps import LongStep
from . import current
from .properties import MienModel


class _Styling(LongStep):
    def read_character(self, context: Context, start: int) -> "mien.Rig":
        from ..rig import faces

        character = Character.ready(context)
        self._head, self._start = stored.Ref.to(character.head), start
        return faces.read(character).rig

    def write(self, context: Context, weights: "mien.WeightTake", name: str, plain: Action | None) -> str:
        from ..result import corrections, keyframes, results

        head, choices = self._head.get(), context.scene.mien_retarget
        Character(context, head).check_ready()
        action, warnings = keyframes.write(
            Character(context, head), weights, name, self._start, tolerance=choices.key_tolerance
        )
        corrections.record(Character(context, head), action, styled_from=plain)
        if plain is not None and (take_object := results.take_of(plain, head)):
            results.link(context, action, head, take_object, results.start_of(plain, take_object))
        timeline.refresh(context.scene)
        self.warn(warnings)
        return " ".join([f"Made the action {action.name}.", *weights.notes])


class MIEN_OT_apply_styles(_Styling):
    """Perform the character's current action in the sliders' styles, as a new action"""

    bl_idname = "mien.apply_styles"
    bl_label = "Apply to Action"

    @classmethod
    def require(cls, context: Context) -> None:
        from ..result import actions

        settings = MienModel.of(context.scene)
        if not settings.sliders:
            raise MienError("train or load a model that has styles first")
        if settings.source_kind != "weights":
            raise MienError(f"this model styles takes of {settings.source_kind}, not actions; use Retarget")
        actions.current(Character.ready(context).head)

    def prepare(self, context: Context) -> "jobs.Work":
        from mien.retarget.styling import restyle

        from ..result import actions, corrections

        character = Character.ready(context)
        plain = corrections.unstyled(character, actions.current(character.head))
        start, weights = round(plain.frame_range[0]), actions.read(character, plain)
        styles = current.style_amounts(context, start, weights)
        self._plain = stored.Ref.to(plain)
        rig = self.read_character(context, start)
        return partial(restyle, weights, rig, current.kept(context), styles)

    def finish(self, context: Context, result: "mien.WeightTake") -> str:
        plain = self._plain.get()
        return self.write(context, result, f"{plain.name} Styled", plain)


class MIEN_OT_idle_motion(_Styling):
    """Keep the face alive in the sliders' styles, with no take, over the scene's frames"""

    bl_idname = "mien.idle_motion"
    bl_label = "Make Idle Motion"

    @classmethod
    def require(cls, context: Context) -> None:
        settings = MienModel.of(context.scene)
        if not settings.data or settings.trained_kind != "style":
            raise MienError("train or load a model of the kind Style first")
        Character.ready(context)

    def prepare(self, context: Context) -> "jobs.Work":
        from mien.retarget.styling import idle_on

        model, start = current.kept(context), context.scene.frame_start
        seconds = (context.scene.frame_end - start) / timeline.rate(context.scene)
        frames = int(seconds * model.rate) + 1
        styles = current.styles_over(context, start, frames, model.rate)
        rig, seed = self.read_character(context, start), context.scene.mien_model.seed
        return partial(idle_on, rig, model, frames / model.rate, styles, seed)

    def finish(self, context: Context, result: "mien.WeightTake") -> str:
        return self.write(context, result, f"{self._head.get().name} Idle", None)
