"""The Model panel: the fixes, Train, the model, its style sliders, and examples."""

from typing import Any

from bpy.types import Context, UILayout

from .. import ui
from ..blend import timeline
from ..rig.characters import selected_head
from ..take import shoot
from . import current
from .properties import MienExample, MienFix, MienLearnt, take_of

_KIND_ICONS = {"markers": "TRACKER", "weights": "SHAPEKEY_DATA", "audio": "SOUND"}
_PLACE_SHARE = 0.74  # of a row
_FIRST_WORDS = "Fix a few frames and Train: the rest of the shoot will follow."


class MIEN_UL_fixes(ui.List):
    def draw_row(self, context: Context, layout: UILayout, fix: MienFix) -> None:
        index = fix.id_data.mien_learnt.fixes.values().index(fix)
        split = layout.split(factor=_PLACE_SHARE, align=True)
        row, last = split.row(align=True), split.row(align=True)
        row.prop(fix, "use", text="")
        place = row.row(align=True)
        place.active = fix.use and not fix.is_note
        place.alignment = "LEFT"
        icon: Any = "ERROR" if fix.conflict and place.active else "NONE"
        if fix.kind == "SAVED":
            place.label(text=f"{fix.frame}  {fix.take}", icon=icon, translate=False)
            last.label(text="Saved")
            return
        text = _place(context, fix)
        place.operator("mien.go_to_fix", text=text, icon=icon, emboss=False, translate=False).index = index
        if fix.kind == "RANGE":
            last.operator("mien.unmark_right", text="Right").index = index
            return
        button = last.operator("mien.set_fix", text="Note" if fix.is_note else "Fix")
        button.index = index
        button.meaning = "FIX" if fix.is_note else "NOTE"

    def filter_items(self, context: Context, learnt: Any, name: str) -> tuple[list[int], list[int]]:
        return [self.bitflag_filter_item * (fix.kind != "NONE") for fix in learnt.fixes], []


def _place(context: Context, fix: MienFix) -> str:
    """Return a fix's frames and take as they are now. The frames come first, since a long name is cut."""
    take_object = take_of(fix.family)
    if take_object is None:
        return f"{fix.frame}  {fix.take}"
    times = (fix.seconds, fix.until) if fix.kind == "RANGE" else (fix.seconds,)
    frames = (round(take_object.mien_take.start + each * timeline.rate(context.scene)) for each in times)
    return f"{'-'.join(map(str, frames))}  {shoot.title(take_object)}"


class MIEN_UL_examples(ui.List):
    def draw_row(self, context: Context, layout: UILayout, item: MienExample) -> None:
        layout.prop(item, "use", text="")
        icon: Any = "ERROR" if item.problem else _KIND_ICONS[item.take.mien_take.kind]
        layout.label(text=item.label, icon=icon, translate=False)

    def filter_items(self, context: Context, settings: Any, name: str) -> tuple[list[int], list[int]]:
        head = selected_head(context)
        return [self.bitflag_filter_item * each.is_for(head) for each in settings.examples], []


class MIEN_PT_model(ui.Panel):
    bl_label = "Model"
    bl_options: set[Any] = set()

    def draw(self, context: Context) -> None:
        layout = self.layout
        head = selected_head(context)
        has_model = bool(current.selected(context).data)
        if not ui.progress(layout, "Next Frame to Fix", "Mark as Right", "Find Fixes"):
            row = layout.row(align=True)
            row.operator("mien.next_frame_to_fix", icon="NEXT_KEYFRAME")
            row.operator("mien.mark_right", text="", icon="CHECKMARK")
            row.operator("mien.find_fixes", text="", icon="FILE_REFRESH")
        if not ui.progress(layout, "Train"):
            row = layout.row()
            row.scale_y = 1.3
            row.operator("mien.train", icon="PLAY")
        if head is not None and MienLearnt.of(head).listed:
            _draw_fixes(context, layout, head.mien_learnt)
        elif not (has_model or current.examples(context)):
            ui.paragraphs(context, layout, [_FIRST_WORDS])
        row = layout.row(align=True)
        row.operator("mien.save_model", text="Save", icon="FILE_TICK")
        row.operator("mien.load_model", text="Load", icon="FILEBROWSER")
        if has_model:
            row.operator("mien.remove_model", text="", icon="X")


def _draw_fixes(context: Context, layout: UILayout, learnt: MienLearnt) -> None:
    layout.template_list("MIEN_UL_fixes", "", learnt, "fixes", learnt, "fix_index", rows=3, maxrows=3)
    chosen = learnt.listed[learnt.fix_index : learnt.fix_index + 1]
    conflicts = [f"This contradicts {fix.conflict}." for fix in chosen if fix.conflict]
    ui.paragraphs(context, layout, conflicts, icon="ERROR")


class MIEN_PT_examples(ui.Panel):
    bl_label = "Examples"
    bl_order = 3
    bl_parent_id = "MIEN_PT_model"

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = context.scene.mien_model
        column = layout.column(align=True)
        if not ui.progress(column, "Add as Example"):
            column.operator("mien.add_example", icon="ADD")
        column.operator("mien.add_pair", icon="LINKED")
        if current.examples(context):
            row = layout.row()
            row.template_list(
                "MIEN_UL_examples", "", settings, "examples", settings, "example_index", rows=2, maxrows=2
            )
            row.operator("mien.remove_example", text="", icon="REMOVE")
        if example := current.active_example(context):
            _draw_example(context, layout, example)


def _draw_example(context: Context, layout: UILayout, example: MienExample) -> None:
    """Draw an example's fields. An action's come filled in, so they start folded."""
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
        return bool(current.sliders(context.scene, current.selected(context)))

    def draw(self, context: Context) -> None:
        layout = self.layout
        column = layout.column(align=True)
        for style in current.sliders(context.scene, current.selected(context)):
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
        return bool(current.selected(context).data)

    def draw(self, context: Context) -> None:
        learnt = current.selected(context)
        ui.paragraphs(context, self.layout, [*learnt.report.splitlines(), learnt.summary])


class MIEN_PT_training(ui.Panel):
    bl_label = "Advanced"
    bl_order = 4
    bl_parent_id = "MIEN_PT_model"

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = context.scene.mien_model
        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(settings, "kind", text="")
        row.prop(settings, "preset", text="")
        row = column.row(align=True)
        row.prop(settings, "align", toggle=True)
        row.prop(settings, "seed")
