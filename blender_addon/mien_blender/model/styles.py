"""What a model with styles can do besides Retarget: restyle an action, and idle."""

from functools import partial

from bpy.types import Action, Context

import mien
from mien.errors import MienError

from .. import scene
from ..steps import LongStep
from . import current


class _Styling(LongStep):
    def read_character(self, context: Context, start: int) -> "mien.Rig":
        head = scene.characters.ready(context)
        self._head, self._start = scene.stored.Ref.to(head), start
        return scene.faces.read(context, head).rig

    def write(self, context: Context, weights: "mien.WeightTake", name: str, plain: Action | None) -> str:
        head, choices = self._head.get(), context.scene.mien_retarget
        scene.characters.check_ready(head)
        action, warnings = scene.keyframes.write(
            context, head, weights, name, self._start, tolerance=choices.key_tolerance
        )
        scene.corrections.record(context, head, action, styled_from=plain)
        if plain is not None and (holder := scene.results.take_of(plain, head)):
            scene.results.link(context, action, head, holder, scene.results.start_of(plain, holder))
        scene.timeline.refresh(context.scene)
        self.warn(warnings)
        return " ".join([f"Made the action {action.name}.", *weights.notes])


class MIEN_OT_apply_styles(_Styling):
    """Perform the character's current action in the sliders' styles, as a new action"""

    bl_idname = "mien.apply_styles"
    bl_label = "Apply to Action"

    @classmethod
    def require(cls, context: Context) -> None:
        settings = scene.kept.peek(context.scene, "mien_model")
        if not settings.sliders:
            raise MienError("train or load a model that has styles first")
        if settings.source_kind != "weights":
            raise MienError(f"this model styles takes of {settings.source_kind}, not actions; use Retarget")
        scene.actions.current(scene.characters.ready(context))

    def prepare(self, context: Context) -> "scene.jobs.Work":
        from mien.retarget.styling import restyle

        head = scene.characters.ready(context)
        plain = scene.corrections.unstyled(context, head, scene.actions.current(head))
        start, weights = round(plain.frame_range[0]), scene.actions.read(context, head, plain)
        styles = current.style_amounts(context, start, weights)
        self._plain = scene.stored.Ref.to(plain)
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
        settings = scene.kept.peek(context.scene, "mien_model")
        if not settings.data or settings.trained_kind != "style":
            raise MienError("train or load a model of the kind Style first")
        scene.characters.ready(context)

    def prepare(self, context: Context) -> "scene.jobs.Work":
        from mien.retarget.styling import idle_on

        model, start = current.kept(context), context.scene.frame_start
        seconds = (context.scene.frame_end - start) / scene.timeline.rate(context.scene)
        frames = int(seconds * model.rate) + 1
        styles = current.styles_over(context, start, frames, model.rate)
        rig, seed = self.read_character(context, start), context.scene.mien_model.seed
        return partial(idle_on, rig, model, frames / model.rate, styles, seed)

    def finish(self, context: Context, result: "mien.WeightTake") -> str:
        return self.write(context, result, f"{self._head.get().name} Idle", None)
