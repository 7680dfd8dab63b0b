"""The Live panel."""

from typing import TYPE_CHECKING

from bpy.types import Context, UILayout

from mien.errors import MienError

from .. import ui
from ..blend import timeline
from ..rig.characters import Character
from ..takes.views import draw_orientation
from . import actor, journals, recovery, session
from .session import LiveSession

if TYPE_CHECKING:
    from mien.live.receiver import Reception

_APPS = "For Live Link Face, VMC, iFacialMocap, Facemotion3d and Face Cap."


def state() -> str:
    """Return a word for an open port, or nothing."""
    live = session.current
    return "" if live is None else "Recording" if live.journal else "Listening"


class MIEN_PT_live(ui.Panel):
    bl_label = "Live"
    bl_parent_id = "MIEN_PT_takes"
    bl_order = 6

    def draw(self, context: Context) -> None:
        # The buttons come before whatever changes as packets arrive, so that they stay under the mouse.
        layout = self.layout
        live = session.current
        if live is None:
            _draw_choices(context, layout)
        else:
            _draw_buttons(context, layout, live)
            _draw_reception(context, layout.box(), live.reception)
            _draw_subject(context, layout, live)
        ui.paragraphs(context, layout, filter(None, [session.last_word]))
        if waiting := recovery.waiting(from_scratch=False):
            box = layout.box()
            more = f", nor are {len(waiting) - 1} more" if len(waiting) > 1 else ""
            words = f"The recording of {journals.when(waiting[0])} is not in a saved file{more}."
            ui.paragraphs(context, box, [words], icon="RECOVER_LAST")
            row = box.row(align=True)
            row.operator("mien.recover_recording")
            row.operator("mien.discard_recording")


def _draw_choices(context: Context, layout: UILayout) -> None:
    typed = context.window_manager.mien_live
    if not ui.progress(layout, "Listen"):
        row = layout.row()
        row.scale_y = 1.6
        row.operator("mien.listen", icon="PLAY")
    ui.paragraphs(context, layout, [_APPS])
    column = layout.column()
    column.prop(typed, "port")
    column.prop(typed, "phone", text="", placeholder="Phone's address (iFacialMocap needs it)")
    column.prop(typed, "local_only")


def _draw_buttons(context: Context, layout: UILayout, live: LiveSession) -> None:
    row = layout.row()
    row.scale_y = 1.6
    row.operator("mien.stop_listening", icon="PAUSE", depress=True)
    layout.operator("mien.set_rest", icon="CHECKMARK" if live.rest.names else "BLANK1")
    row = layout.row()
    row.scale_y = 1.6
    if live.journal:
        frames = round((live.reception.recorded or 0) * timeline.rate(context.scene))
        row.alert = True
        row.operator("mien.stop_recording", text=f"Stop ({frames:,} frames)", icon="SNAP_FACE")
    else:
        row.operator("mien.record", icon="REC")
    column = layout.column()
    column.enabled = not live.journal
    column.prop(context.window_manager.mien_live, "play")
    actor.draw(context, column)
    header, body = layout.panel("mien_live_orientation", default_closed=True)
    header.label(text="Mirror and Head")
    if body:
        draw_orientation(body, context.scene.mien_performer)


def _draw_reception(context: Context, layout: UILayout, now: "Reception") -> None:
    from mien.live.intake import counted

    column = layout.column(align=True)
    for index, address in enumerate(now.addresses[:4]):
        column.label(text=f"{'or' if index else 'Address:'} {address}")
    column.label(text=f"Port: {now.port}")
    sender = now.sender
    if not sender and now.others:
        state = "Nothing is followed until you accept it."
        icon = "QUESTION"
    elif not sender:
        state = "Nothing has arrived. Type these into the app, and use the same network."
        icon = "TIME"
    elif not now.rate:
        state = f"{sender} has stopped. Waiting for it."
        icon = "ERROR"
    elif not now.face:
        state = f"{sender} sees no face."
        icon = "ERROR"
    else:
        state = f"{sender}: {len(now.names)} shapes, {now.rate:.0f} frames a second."
        icon = "CHECKMARK"
    ui.paragraphs(context, layout, [state], icon=icon)
    for other in now.others:
        ui.paragraphs(context, layout, [f"{other} is sending."])
        label = "Follow This Instead" if sender else "Accept"
        layout.operator("mien.accept_sender", text=label).address = other.host
    faults = counted(now.faults)
    ui.paragraphs(context, layout, filter(None, [faults and f"Packets: {faults}.", now.hint]))


def _draw_subject(context: Context, layout: UILayout, live: LiveSession) -> None:
    subject = live.subject if live.subject and live.subject.following else None
    if live.trouble:
        ui.paragraphs(context, layout, [f"{live.trouble}."], icon="INFO")
    elif subject:
        ui.paragraphs(context, layout, [f"{subject.head.name} follows.", *subject.warnings])
    try:
        selected = Character.ready(context).head
    except MienError:
        return
    if not (ui.progress(layout, "Follow") or (subject and subject.head.session_uid == selected.session_uid)):
        layout.operator("mien.follow", text=f"Let {selected.name} Follow", translate=False)
