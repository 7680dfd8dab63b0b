"""A drag with the Touch Up tool, from the press to the release."""

from typing import Any

import bpy
from bpy.props import FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object
from mathutils import Vector

from mien.errors import MienError, count_of

from .. import jobs
from ..result.effectors import Effector
from ..rig import identity
from ..steps import Step, redraw
from .owners import find_owner, touch_of
from .pointer import Pointer, mouse_of

_WHEEL = {"WHEELUPMOUSE": 1, "PAGE_UP": 1, "WHEELDOWNMOUSE": -1, "PAGE_DOWN": -1}
_CTRL = ("LEFT_CTRL", "RIGHT_CTRL")
_POLL_SECONDS = 0.1
_HINTS = (
    (("MOUSE_LMB",), "Release to Pin"),
    (("MOUSE_RMB",), "Cancel (Esc)"),
    (("EVENT_X", "EVENT_Y", "EVENT_Z"), "Axis"),
    (("EVENT_SHIFT",), "Precision"),
    (("EVENT_CTRL",), "Local"),
    (("MOUSE_MMB",), "Wheel: Reach"),
    (("EVENT_M",), "Mirror"),
)


class MIEN_OT_touch_up(Step):
    """Drag a marker or the character's face, and leave a pin. The face and the frames around follow"""

    bl_idname = "mien.touch_up"
    bl_label = "Touch Up"
    bl_options = {"UNDO", "BLOCKING"}

    marker: StringProperty(name="Marker", description="Of the active take", options={"SKIP_SAVE"})
    mesh: StringProperty(
        name="Mesh", description="Of the character; its head if empty", options={"SKIP_SAVE"}
    )
    vertex: IntProperty(name="Vertex", description="Where no marker is named", min=0, options={"SKIP_SAVE"})
    offset: FloatVectorProperty(
        name="Offset",
        description="In the world, at the current frame",
        subtype="TRANSLATION",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        from .drag import Drag

        owner = find_owner(context, bool(self.marker))
        mesh: Object | None = context.scene.objects.get(self.mesh)
        named = "" if mesh == owner else identity.id_of(mesh) if mesh else self.mesh
        self._drag = Drag(context, owner, Effector(self.marker, named, self.vertex))
        self._drag.update(Vector(self.offset), shown=False)
        self._leave_pin(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        from ..rig import probing
        from . import learning, picking

        hit = picking.under(context, mouse_of(event)) if context.region_data else None
        if hit is None:
            return {"PASS_THROUGH"}
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        self._hit = hit
        self._button = event.type
        self._ctrl = event.ctrl
        self._drag = self._timer = None
        context.window.cursor_modal_set("WAIT")
        try:
            axes = hit.effector.to_world(context, hit.owner).to_3x3()
            self._pointer = Pointer(context, mouse_of(event), hit.place, axes)
            if hit.effector.marker and not learning.is_at_hand(hit.owner):
                self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
                context.area.header_text_set("Learning how the markers move together, once. Esc to cancel")
            else:
                with probing.deferred():
                    self._take_up(context)
        except probing.NotProbed:
            self.cancel(context)
            return self._find_controls_first()
        except MienError as error:
            self.cancel(context)
            return self.refuse(error)
        context.workspace.status_text_set(_draw_hints)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.value == "RELEASE" and event.type == self._button:
            return self._release(context) if self._drag else self._pin_later(context)
        try:
            if self._drag is None:
                self._wait(context, event)
            elif self._handle(event):
                self._pull(context)
        except Exception as error:
            self.cancel(context)
            if not isinstance(error, MienError):
                raise
            return self.refuse(error)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        from . import overlay

        if self._drag:
            self._drag.cancel()
        if self._timer:
            context.window_manager.event_timer_remove(self._timer)
        overlay.show(None)
        if context.window:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
        if context.area:
            context.area.header_text_set(None)
        redraw(context)

    def _find_controls_first(self) -> set[Any]:
        """Find the controls instead of dragging: it takes seconds and moves the face, so no drag waits."""
        if job := jobs.running:
            return self.refuse(MienError(f"wait for {job.title} to finish"))
        bpy.ops.mien.find_controls("INVOKE_DEFAULT", True)
        self.report({"INFO"}, "Finding the controls first; then drag again")
        return {"CANCELLED"}

    def _take_up(self, context: Context) -> None:
        from .drag import Drag

        self._drag = Drag(context, self._hit.owner, self._hit.effector)
        self._was_local = self._drag.pin.local
        self._pull(context)
        self._taken_up = self._drag.pin
        context.window.cursor_modal_set("SCROLL_XY")

    def _wait(self, context: Context, event: Event) -> None:
        """Follow the mouse with a ring until the take is learned, and then take up the marker."""
        from . import learning, overlay

        if event.type == "TIMER" and learning.is_at_hand(self._hit.owner):
            self._take_up(context)
        else:
            self._handle_pointer(event)
            place = self._hit.place + self._pointer.offset
            overlay.show(overlay.Hovered(place, self._hit.effector.marker, context.scene.frame_current))
            context.area.tag_redraw()

    def _pin_later(self, context: Context) -> set[Any]:
        self.cancel(context)
        if job := jobs.running:
            return self.refuse(MienError(f"wait for {job.title} to finish"))
        bpy.ops.mien.pin_marker(
            "INVOKE_DEFAULT", True, marker=self._hit.effector.marker, offset=self._pointer.offset
        )
        return {"CANCELLED"}  # the undo step is that operator's

    def _handle_pointer(self, event: Event) -> bool:
        if event.type == "MOUSEMOVE":
            self._pointer.follow(mouse_of(event), event.shift)
        elif event.type in ("X", "Y", "Z") and event.value == "PRESS" and not event.is_repeat:
            self._pointer.constrain(event.type)
        else:
            return False
        return True

    def _handle(self, event: Event) -> bool:
        """Apply an event to the drag, and return whether it changed anything."""
        if self._handle_pointer(event):
            return True
        if event.type in _CTRL:
            self._ctrl = event.value == "PRESS"
            return True
        if event.value != "PRESS":
            return False
        if event.type in _WHEEL:
            self._drag.step_reach(_WHEEL[event.type])
        elif event.type == "M" and not event.is_repeat:
            self._drag.toggle_mirror()
        else:
            return False
        return True

    def _follow(self, quick: bool) -> None:
        drag = self._drag
        pointer = self._pointer
        # The mouse says nothing of depth. Were it fixed, a smile would need a pout to keep the lip forward.
        free = pointer.axis is None and not drag.effector.marker
        drag.set_local(self._was_local != self._ctrl)
        drag.update(pointer.offset, pointer.sight if free else None, quick)

    def _pull(self, context: Context) -> None:
        from . import overlay

        drag = self._drag
        pointer = self._pointer
        self._follow(quick=True)
        clock = drag.subject.start, drag.subject.rate
        overlay.show(
            overlay.Dragged(drag.effector, drag.index, drag.drawing, drag.holds, pointer.axis, clock)
        )
        context.area.header_text_set(self._summary(context))
        context.area.tag_redraw()

    def _summary(self, context: Context) -> str:
        drag = self._drag
        pointer = self._pointer
        along = (
            f" along {'local' if pointer.is_local else 'global'} {pointer.letter}" if pointer.letter else ""
        )
        parts = [
            f"Pull: {1000 * drag.distance:.1f} mm{along}",
            f"Reach: {count_of(drag.reach, 'frame')}",
            "Local" if drag.pin.local and not drag.effector.marker else "",
            "Mirrored" if drag.pin.mirror else "",
            "" if drag.holds else "The face cannot follow all the way",
        ]
        return "     ".join(filter(None, parts))

    def _release(self, context: Context) -> set[Any]:
        drag = self._drag
        tool = context.scene.mien_touch_tool
        self._follow(quick=False)
        self.cancel(context)
        if drag.index is not None and not self._pointer.moved and drag.pin == self._taken_up:
            tool.subject = "MARKERS" if drag.effector.marker else "CHARACTER"
            touch_of(drag.subject.owner).pin_index = drag.index
            return {"FINISHED"}
        if not tool.auto_reach:
            tool.reach = drag.pin.reach
        return self.attempt(context, lambda: self._leave_pin(context))

    def _leave_pin(self, context: Context) -> None:
        pin = self._drag.finish()
        context.scene.mien_touch_tool.subject = "MARKERS" if pin.marker else "CHARACTER"
        self.warn(filter(None, [pin.trouble]))


def _draw_hints(header: Any, context: Context) -> None:
    for icons, text in _HINTS:
        row = header.layout.row(align=True)
        for icon in icons:
            row.label(text="", icon=icon)
        row.label(text=text)
        header.layout.separator()
