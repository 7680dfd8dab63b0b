"""The Takes panel: the shoot's takes, and the chosen one's place and results."""

from typing import Any

import bpy
from bpy.types import Action, Context, UILayout

from .. import hooks, ui
from ..blend import census
from ..result import lookup
from ..result.pin_properties import MienTouch
from ..result.properties import MienResult
from ..rig.characters import Character, selected_head
from ..take import actors, shoot
from .operators import showing_before

_MOST_RESULTS = 4  # as buttons; a menu has them all


def _has_takes(context: Context) -> bool:
    return bool(census.takes(context.scene))


class MIEN_UL_takes(ui.List):
    def draw_row(self, context: Context, layout: UILayout, take_object: Any) -> None:

        head = selected_head(context)
        actor = actors.of(take_object)
        row = layout.row(align=True)
        row.prop(shoot.versions(context.scene, take_object)[-1].mien_shoot, "use", text="")
        row.label(text=shoot.title(take_object), translate=False)
        if actor is not None:
            name = row.row()
            name.alignment = "RIGHT"
            name.active = False
            name.label(text=actor.mien_actor.title, translate=False)
        result = lookup.chosen(head, take_object) if head else None
        row.label(text="", icon=_icon(result) if result else "BLANK1")

    def filter_items(self, context: Context, data: Any, name: str) -> tuple[list[int], list[int]]:
        """Show a row a take: its newest version, or the one that is being worked on."""
        active = shoot.active(context)
        objects = getattr(data, name)
        others = (each for each in shoot.newest(data) if shoot.family(each) != shoot.family(active))
        shown = {each for each in (active, *others) if self.filter_name.lower() in each.name.lower()}
        flags = [self.bitflag_filter_item * (each in shown) for each in objects]
        return flags, bpy.types.UI_UL_list.sort_items_by_name(objects)


def _icon(result: Action) -> Any:
    return "PINNED" if MienTouch.of(result).pins else "ACTION"


class MIEN_MT_versions(bpy.types.Menu):
    """The take as it was imported, and after each cleaning or touching up"""

    bl_label = "Versions"

    def draw(self, context: Context) -> None:
        active = shoot.active(context)
        for each in shoot.versions(context.scene, active):
            icon: Any = "RADIOBUT_ON" if each == active else "RADIOBUT_OFF"
            self.layout.operator(
                "mien.use_version", text=each.name, icon=icon, translate=False
            ).take = each.name


class MIEN_PT_takes(ui.Panel):
    bl_label = "Takes"

    def draw_header_preset(self, context: Context) -> None:
        """Show an open port, even while the panel is closed."""
        for words in filter(None, hooks.port_open()):
            self.layout.label(text=f"{words}  ")

    def draw(self, context: Context) -> None:
        if not _has_takes(context):
            return
        layout = self.layout
        take_object = shoot.active(context)
        layout.template_list(
            "MIEN_UL_takes", "", context.scene, "objects", context.scene.mien_shoot, "row", rows=3
        )
        if not ui.progress(layout, "Retarget All"):
            layout.operator("mien.retarget_all")
        if len(shoot.versions(context.scene, take_object)) > 1:
            layout.menu("MIEN_MT_versions", text=take_object.name, icon="RECOVER_LAST", translate=False)
        column = layout.column(align=True)
        settings = take_object.mien_shoot
        row = column.row(align=True)
        row.prop(settings, "start")
        row.operator("mien.start_here", text="", icon="TIME")
        row.prop(settings, "use_range", text="", icon="PREVIEW_RANGE")
        if settings.use_range:
            row = column.row(align=True)
            row.prop(settings, "first")
            row.prop(settings, "last")


def _draw_results(context: Context, layout: UILayout, most: int | None = None) -> int:
    """Draw the take's results, the newest first. Returns how many there are."""

    character = Character.selected(context)
    found = lookup.every(character.head, shoot.active(context))
    now = lookup.playing(character.head)
    for number, action in list(enumerate(found, 1))[::-1][:most]:
        made = MienResult.of(action)
        uses = {"model": made.own_line.with_model, "pins": _icon(action) == "PINNED"}
        facts = " and ".join(word for word, used in uses.items() if used)
        text = f"Result {number}, with {facts}" if facts else f"Result {number}"
        layout.operator(
            "mien.play_result", text=text, depress=action == now, translate=False
        ).action = action.name
    return len(found)


class MIEN_MT_results(bpy.types.Menu):
    bl_label = "All Results"

    def draw(self, context: Context) -> None:
        _draw_results(context, self.layout)


class MIEN_PT_results(ui.Panel):
    bl_label = "Results"
    bl_parent_id = "MIEN_PT_takes"
    bl_order = 3

    @classmethod
    def poll(cls, context: Context) -> bool:

        head = selected_head(context)
        if head is None or not _has_takes(context):
            return False
        return bool(lookup.every(head, shoot.active(context)) or lookup.performance(head))

    def draw(self, context: Context) -> None:
        layout = self.layout
        before = showing_before(Character.selected(context))
        column = layout.column(align=True)
        if _draw_results(context, column, _MOST_RESULTS) > _MOST_RESULTS:
            column.menu("MIEN_MT_results")
        text = "Back to After" if before else "Show Before"
        row = layout.row(align=True)
        row.operator("mien.compare_results", text=text, icon="ARROW_LEFTRIGHT", depress=before)
        row.operator("mien.drop_edits", text="", icon="KEY_DEHLT")
