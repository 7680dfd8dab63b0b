"""Listen, Follow, Set Rest and Record."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import StringProperty
from bpy.types import Context

from mien.errors import MienError

from ..blend import timeline
from ..blend.reports import reason
from ..rig.characters import Character
from ..steps import LongStep, Step, redraw
from . import actor, journals, recovery, session
from .playback import Playback

if TYPE_CHECKING:
    from .subject import Subject


class MIEN_OT_listen(LongStep):
    """Open the port, and let the selected character follow the face that arrives. Nothing is keyed"""

    bl_idname = "mien.listen"
    bl_label = "Listen"
    bl_options = set()

    @classmethod
    def require(cls, context: Context) -> None:
        if session.loading:
            raise MienError("a file cannot start listening; click Listen once it is open")
        if session.current:
            raise MienError("Mien is listening already")

    def prepare(self, context: Context) -> None:
        """Note the character to follow, if there is one: a recording needs none."""
        self._subject = None
        self._trouble = ""
        try:
            self._subject = _selected(context)
        except MienError as reason:
            self._trouble = str(reason)

    def finish(self, context: Context, result: None) -> str:
        from mien.live import network

        typed = context.window_manager.mien_live
        phone = network.Phone.typed(typed.phone) if typed.phone.strip() else None
        if phone and network.is_on_internet(phone.host) and not bpy.app.online_access:
            raise MienError(
                f"{phone.host} is on the internet; first allow online access in Preferences > System"
            )
        live = session.start("127.0.0.1" if typed.local_only else network.EVERY_NETWORK, typed.port, phone)
        live.follow(self._subject)
        live.trouble = self._trouble
        return f"Listening on {' or '.join(live.reception.addresses)}, port {live.reception.port}"


class MIEN_OT_stop_listening(bpy.types.Operator):
    """Close the port, and give the character its own pose back. A running recording becomes a take"""

    bl_idname = "mien.stop_listening"
    bl_label = "Stop Listening"

    def execute(self, context: Context) -> set[Any]:
        try:
            if session.current and session.current.journal:
                bpy.ops.mien.stop_recording("EXEC_DEFAULT", True)
        except RuntimeError as refusal:
            self.report({"WARNING"}, reason(refusal))
        finally:
            session.stop()
        redraw(context)
        return {"FINISHED"}


class MIEN_OT_accept_sender(Step):
    """Follow and record this sender, and no other"""

    bl_idname = "mien.accept_sender"
    bl_label = "Accept"
    bl_options = set()

    address: StringProperty(name="Address", options={"SKIP_SAVE"})

    @classmethod
    def require(cls, context: Context) -> None:
        if session.require().journal:
            raise MienError("stop the recording first")

    def run(self, context: Context) -> str:
        live = session.require()
        heard = {sender.host: sender for sender in live.listener.reception().others}
        if self.address not in heard:
            raise MienError(f"no other face is arriving from {self.address or 'that address'}")
        live.accept(self.address)
        redraw(context)
        return f"Following {heard[self.address]}"


class MIEN_OT_follow(LongStep):
    """Let the selected character follow the live face"""

    bl_idname = "mien.follow"
    bl_label = "Follow"
    bl_options = {"INTERNAL"}

    @classmethod
    def require(cls, context: Context) -> None:
        session.require()
        Character.ready(context)

    def prepare(self, context: Context) -> None:
        self._subject = _selected(context)

    def finish(self, context: Context, result: None) -> None:
        session.require().follow(self._subject)


class _WithFace(Step):
    @classmethod
    def require(cls, context: Context) -> None:
        live = session.require()
        if live.journal:
            raise MienError("stop the recording first")
        if not live.listener.reception().face:
            raise MienError("no face is arriving")


class MIEN_OT_set_rest(_WithFace):
    """Relax, look straight ahead, and click. That face becomes the character's rest, live and in takes"""

    bl_idname = "mien.set_rest"
    bl_label = "Set Rest"

    def run(self, context: Context) -> str:
        live = session.require()
        live.rest = live.listener.set_rest()
        title = actor.set_rest(context, live.rest)
        live.review(context)
        return f"This face is now the rest of {title}"


class MIEN_OT_record(_WithFace):
    """Keep every frame that arrives from now on, as a take"""

    bl_idname = "mien.record"
    bl_label = "Record"
    bl_options = set()

    def run(self, context: Context) -> None:
        live = session.require()
        journal = journals.new()
        playing = context.window_manager.mien_live.play and not bpy.app.background
        live.playback = Playback(context) if playing else None
        try:
            live.listener.record(journal, actor.with_face_at_rest(context, live.rest))
        except MienError:
            live.end_playback()
            raise
        live.start = timeline.now(context.scene) if live.playback else None
        if live.playback:
            live.playback.begin()
        live.journal = journal
        session.last_word = ""
        if live.subject:
            live.subject.resume()
        live.review(context)


class MIEN_OT_stop_recording(Step):
    """End the recording, and make it the active take"""

    bl_idname = "mien.stop_recording"
    bl_label = "Stop Recording"

    @classmethod
    def require(cls, context: Context) -> None:
        if not session.require().journal:
            raise MienError("nothing is being recorded")

    def run(self, context: Context) -> str:
        from ..take import takes

        live = session.require()
        journal = live.journal
        live.journal = None
        with suppress(MienError):  # if the listener has died, its journal is still there
            live.listener.end_recording()
        live.end_playback()
        take_object = recovery.add_take(context, journal)
        if live.start is not None:
            take_object.mien_shoot.start = live.start
            timeline.make_room(context.scene, live.start, takes.read(take_object).last_time)
        session.last_word = f"Recorded {take_object.name}: {take_object.mien_take.summary}."
        if ended := live.listener.reception().ended:
            session.last_word += f" {ended}"
        return session.last_word


def _selected(context: Context) -> "Subject":
    from ..rig import faces
    from .subject import Subject

    character = Character.ready(context)
    return Subject(character, faces.read(character))
