"""The Model panel: examples, Train, the model, and its style sliders."""

from typing import Any

from bpy.types import Context, UILayout

from .. import ui
from .properties import MienExample, MienModel

_KIND_ICONS = {"markers": "TRACKER", "weights": "SHAPEKEY_DATA", "audio": "SOUND"}


class MIEN_UL_examples(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: MienExample) -> None:
        layout.prop(item, "use", text="")
        icon: Any = "ERROR" if item.problem else _KIND_ICONS[item.take.mien_take.kind]
        layout.label(text=item.label, icon=icon, translate=False)


class MIEN_PT_model(ui.Panel):
    bl_label = "Model"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien_model
        if not settings.examples and not settings.data:
            ui.paragraphs(context, layout, ["Correct a retargeted take, and Mien can learn your way."])
        column = layout.column(align=True)
        if not ui.progress(column, "Add as Example"):
            column.operator("mien.add_example", icon="ADD")
        column.operator("mien.add_pair", icon="LINKED")
        if settings.examples:
            row = layout.row()
            row.template_list(
                "MIEN_UL_examples", "", settings, "examples", settings, "example_index", rows=2, maxrows=2
            )
            row.operator("mien.remove_example", text="", icon="REMOVE")
            if settings.active_example:
                _draw_example(context, layout, settings.active_example)
        if not ui.progress(layout, "Train"):
            row = layout.row()
            row.scale_y = 1.3
            row.operator("mien.train", icon="PLAY")
        row = layout.row(align=True)
        row.operator("mien.save_model", text="Save", icon="FILE_TICK")
        row.operator("mien.load_model", text="Load", icon="FILEBROWSER")


def _draw_example(context: Context, layout: UILayout, example: MienExample) -> None:
    """An action's example comes filled in, so it starts folded, which keeps Train on the screen."""
    header, body = layout.panel(f"mien_example_{example.target}", default_closed=example.target != "TAKE")
    header.label(text="This Example")
    if body:
        _draw_fields(body, example)
    ui.paragraphs(context, layout, filter(None, [example.problem]), icon="ERROR")


def _draw_fields(layout: UILayout, example: MienExample) -> None:
    column = layout.column(align=True)
    column.prop(example, "take", text="", icon="TRACKER", placeholder="Take")
    if example.target == "TAKE":
        column.prop(example, "target_take", text="", icon="FORWARD", placeholder="Should become")
    else:
        column.prop(example, "action", text="", icon="FORWARD", placeholder="Should become")
        column = layout.column(align=True)
        for frame in ("first", "last", "start"):
            column.prop(example, frame)
        layout.prop(example, "keyed_only")
    layout.prop(example, "style", text="", placeholder="Style name (optional)")


class MIEN_PT_styles(ui.Panel):
    bl_label = "Styles"
    bl_order = 1
    bl_parent_id = "MIEN_PT_model"
    bl_options: set[Any] = set()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(MienModel.of(context.scene).sliders)

    def draw(self, context: Context) -> None:
        layout = self.layout
        column = layout.column(align=True)
        for style in context.scene.mien_model.sliders:
            row = column.row(align=True)
            row.prop(style, "amount", text=style.name, slider=True, translate=False)
            row.prop_decorator(style, "amount")
        if not ui.progress(layout, "Apply to Action", "Make Idle Motion"):
            row = layout.row(align=True)
            row.operator("mien.apply_styles")
            row.operator("mien.idle_motion")


class MIEN_PT_report(ui.Panel):
    bl_label = "About This Model"
    bl_order = 2
    bl_parent_id = "MIEN_PT_model"
    bl_options: set[Any] = set()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(MienModel.of(context.scene).data)

    def draw(self, context: Context) -> None:
        settings = context.scene.mien_model
        ui.paragraphs(context, self.layout, [*settings.report.splitlines(), settings.summary])


class MIEN_PT_training(ui.Panel):
    bl_label = "Advanced"
    bl_order = 3
    bl_parent_id = "MIEN_PT_model"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.mien_model
        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(settings, "kind", text="")
        row.prop(settings, "preset", text="")
        row = column.row(align=True)
        row.prop(settings, "align", toggle=True)
        row.prop(settings, "seed")
