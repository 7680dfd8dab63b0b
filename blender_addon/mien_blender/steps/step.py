"""An operator that changes the scene wholly or not at all."""

from collections.abc import Callable, Iterable
from typing import Any

import bpy
from bpy.types import Context

from mien.errors import MienError

from .. import hooks
from ..blend.properties import MienScene
from ..logs import log, noting_failure
from ..rig import stashed_pose
from ..transaction import rollback
from .messages import sentence, worded

# Of the properties that Mien keeps in a .blend. Every step stamps the scene with it.
FORMAT_VERSION = 3


class Step(bpy.types.Operator):
    """One undo step. `run` reads the scene, calls the core, and only then writes; it returns the report."""

    bl_options = {"UNDO"}

    @classmethod
    def require(cls, context: Context) -> None:
        """Raise MienError, with what the artist should do, if this cannot run now. Runs at every redraw."""

    def run(self, context: Context) -> str | None:
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            if MienScene.of(context.scene).format_version > FORMAT_VERSION:
                raise MienError("this scene was saved by a newer Mien; update the extension")
            cls.require(context)
        except MienError as reason:
            cls.poll_message_set(sentence(reason))
            return False
        return True

    def execute(self, context: Context) -> set[Any]:
        stashed_pose.put_back()  # every step works on the artist's pose, never on a live face
        return self.attempt(context, lambda: self.run(context))

    def attempt(self, context: Context, write: Callable[[], str | None]) -> set[Any]:
        """Change the scene wholly or not at all, and report what `write` returns or why it refused."""
        hooks.before_step(context)
        self._to_warn: tuple[str, ...] = ()
        try:
            with noting_failure(self.bl_label), rollback.on_failure(context):
                return self.succeed(write())
        except MienError as error:
            return self.refuse(error)

    @property
    def in_window(self) -> bool:
        """Whether an artist clicked, rather than a script called."""
        return self.options.is_invoke and not bpy.app.background

    def with_notes(self, report: str, notes: Iterable[str]) -> str:
        """Add the notes to a report, except in a window, where they do not fit the status bar."""
        return report if self.in_window else " ".join([report, *notes])

    def succeed(self, message: str | None) -> set[Any]:
        bpy.context.scene.mien.format_version = FORMAT_VERSION
        if message:
            self.report({"INFO"}, worded(bpy.context, message))
        for warning in self._to_warn:
            self.report({"WARNING"}, worded(bpy.context, warning))
        return {"FINISHED"}

    def refuse(self, error: MienError) -> set[Any]:
        log.warning("%s refused: %s", self.bl_label, error)
        self.report({"ERROR"}, worded(bpy.context, error))
        return {"CANCELLED"}

    def warn(self, warnings: Iterable[str]) -> None:
        """Give these after the report, since the status bar shows only the last thing said."""
        self._to_warn = (*self._to_warn, *warnings)
