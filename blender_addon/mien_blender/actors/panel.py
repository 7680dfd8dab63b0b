"""The Actor panel: who performed the active take, and where they are at rest."""

from contextlib import suppress

import bpy
from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
from ..take import actors, shoot


def draw_offer(context: Context, layout: UILayout) -> None:
    """Offer a refit in the first panel, for as long as a take shows more than its actor was found from."""
    block = actors.of(shoot.active(context))
    if block is not None and block.mien_actor.offer and not ui.progress(layout, "Refit Actor"):
        ui.paragraphs(context, layout, [block.mien_actor.offer], icon="INFO")
        layout.operator("mien.refit_actor", icon="FILE_REFRESH")


class MIEN_MT_actors(bpy.types.Menu):
    """Who performed this take. An actor is one person's relaxed face and range of motion"""

    bl_label = "Actors"

    def draw(self, context: Context) -> None:
        layout = self.layout
        kind = shoot.active(context).mien_take.kind
        layout.operator_context = "INVOKE_DEFAULT"
        for settings in (block.mien_actor for block in actors.every(context.scene)):
            if settings.kind == kind:
                layout.operator(
                    "mien.set_actor", text=settings.title, icon="USER", translate=False
                ).actor = settings.title
        layout.separator()
        layout.operator("mien.new_actor", icon="ADD")
        layout.operator(
            "mien.set_actor", text="Let Mien Decide" if kind == "markers" else "No Actor", icon="X"
        )
        layout.separator()
        layout.operator("mien.load_actor", icon="FILEBROWSER")
        layout.operator("mien.save_actor", icon="FILE_TICK")


class MIEN_PT_actor(ui.Panel):
    bl_label = "Actor"
    bl_parent_id = "MIEN_PT_takes"
    bl_order = 5

    @classmethod
    def poll(cls, context: Context) -> bool:
        with suppress(MienError):
            return bool(shoot.active(context).mien_take.kind != "audio")
        return False

    def draw(self, context: Context) -> None:
        layout = self.layout
        take_object = shoot.active(context)
        block = actors.of(take_object)
        take = take_object.mien_take
        row = layout.row(align=True)
        if block is None:
            row.menu("MIEN_MT_actors", text="Found at Retarget" if take.kind == "markers" else "No Actor")
        else:
            row.prop(block.mien_actor, "title", text="", icon="USER")
            row.menu("MIEN_MT_actors", text="", icon="DOWNARROW_HLT")
            ui.paragraphs(context, layout, [block.mien_actor.origin, *block.mien_actor.notes.splitlines()])
        if not ui.progress(layout, "New Actor", "Refit Actor") and block and not block.mien_actor.offer:
            layout.operator("mien.refit_actor", icon="FILE_REFRESH")
        row = layout.row(align=True)
        row.prop(take, "choose_rest", text="")
        frame = row.row(align=True)
        frame.enabled = take.choose_rest
        frame.prop(take, "rest_frame")
        row.operator("mien.rest_here", text="", icon="TIME")
        resting = actors.resting_take(context.scene, take_object)
        if resting not in (None, take_object):
            ui.paragraphs(
                context,
                layout,
                [f"You chose frame {resting.mien_take.rest_frame} of {resting.name} as the rest."],
            )
