"""Blender in a real window on a screen of its own, driven from outside by real mouse and key events."""

import json
import os
import shutil
import subprocess
import tempfile
import textwrap
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .system import WindowError, prepare, run

LEFT, MIDDLE, RIGHT, WHEEL_UP, WHEEL_DOWN = 1, 2, 3, 4, 5

_PATIENCE = 180  # seconds: drawing is done in software, perhaps on a busy machine
_BUTTON_STEP = 14  # pixels: under the height of a button
_PREFERENCES = (
    "import bpy; view = bpy.context.preferences.view; view.show_splash = view.show_tooltips = False; "
    "view.smooth_view = 0; bpy.context.preferences.system.viewport_aa = 'FXAA'; bpy.ops.wm.save_userpref()"
)


class Window:
    """`with Window(zip) as window:` installs the extension in a clean profile and opens Blender.

    Pixels count from the screen's top left. Each action returns once Blender has dealt with it.
    """

    def __init__(self, extension=None, size=(1400, 900)):
        self._extension, self._size = extension, size

    def __enter__(self):
        self._root = prepare()
        with ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=self._root / "tmp")))
            self._display = self._start_screen(stack)
            self._start_blender(stack)
            self._close = stack.pop_all().close
        return self

    def __exit__(self, *error):
        self._close()

    def share(self, path):
        """Copy a file to where Blender can see it, and return the path by which Blender knows it."""
        return self._inside(Path(shutil.copy(path, self.folder)))

    def command(self, *words):
        """`blender --command`, in a second Blender with the same profile."""
        run(*self._program, "--command", *words)

    def run(self, code, **values):
        """Run Python in Blender, in the viewport's context, and return its last expression through JSON.

        `values` become variables. Names last from call to call, and begin with those of inside.py's `NAMES`.
        """
        lines = [f"{name} = {value!r}\n" for name, value in values.items()]
        request, answer = self.folder / "request.part", self.folder / "answer.json"
        request.write_text("".join(lines) + textwrap.dedent(code))
        request.rename(request.with_suffix(".py"))
        self._wait(answer.exists, "an answer")
        result = json.loads(answer.read_text())
        answer.unlink()
        if "error" in result:
            raise WindowError(result["error"])
        return result["value"]

    def wait_for(self, expression):
        """Until an expression is true in Blender, such as the end of a background job."""
        self._wait(lambda: self.run(f"bool({expression})"), expression)

    def settle(self):
        """Blender handles events and redraws between one request and the next."""
        for _ in range(3):
            self.run("")

    @property
    def log(self):
        """All that Blender has printed. An error in a panel or an overlay shows only here."""
        return (self.folder / "log.txt").read_text(errors="replace")

    def move(self, x, y):
        for step in (1, 0):  # Blender highlights what is under the mouse only on a second move
            self._send("mousemove", round(x) + step, round(y))

    def click(self, x=None, y=None, button=LEFT):
        if x is not None:
            self.move(x, y)
        self._send("click", button)

    @contextmanager
    def dragging(self, x, y):
        """The left button is down inside the block."""
        self.move(x, y)
        self._send("mousedown", LEFT)
        try:
            yield
        finally:
            self._send("mouseup", LEFT)

    @contextmanager
    def holding(self, key):
        self._send("keydown", key)
        try:
            yield
        finally:
            self._send("keyup", key)

    def press(self, *keys):
        """Keys by their X names: "Escape", "ctrl+z"."""
        for key in keys:
            self._send("key", key)

    def open_sidebar(self, tab="Mien"):
        self.run("viewport().spaces.active.show_region_ui = True")
        self.wait_for("region('UI').active_panel_category != 'UNSUPPORTED'")  # tabs come with the first draw
        self.run("region('UI').active_panel_category = tab; region('UI').tag_redraw()", tab=tab)
        self.settle()

    def show_panels(self, *names):
        """Open the panels of these classes, in place of Touch Up and Model. None puts all as at first."""
        self.run("show_panels(names)", names=names)
        self.settle()

    def choose_file(self, path):
        """Answer the file browser that a button has opened."""
        self.wait_for("file_browser()")
        self.run("choose_file(path)", path=path)
        self.wait_for("not file_browser()")

    def find_button(self, operator, across=0.45, start=0, scrolls=True):
        """The pixel of an enabled sidebar button for an operator such as "mien.retarget".

        The mouse goes down the sidebar, `across` of the way over and from `start` pixels below its top.
        A button that is not in sight is looked for again with the sidebar scrolled to each of its ends.
        """
        left, top, width, height = self.run("box(region('UI'))")
        x = round(left + across * width)
        for way in ("", "scroll_down", "scroll_up") if scrolls else ("",):
            if way:
                self.run("scroll_sidebar(way)", way=way)
            for y in range(top + (0 if way else start) + _BUTTON_STEP, top + height, _BUTTON_STEP):
                self._send("mousemove", x, y)
                if self.run("hovered_command()").startswith(f"bpy.ops.{operator}("):
                    return x, y
        raise WindowError(f"the sidebar shows no button for {operator}")

    def screenshot(self, path, part=None):
        """Save a PNG of the screen, or of a `part` such as "region('UI')" or "viewport()"."""
        self.settle()
        crop = ["-crop", "{2}x{3}+{0}+{1}".format(*self.run(f"box({part})")), "+repage"] if part else []
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        run("import", "-display", self._display, "-window", "root", *crop, path)

    def _send(self, *words):
        run("xdotool", *words, env={**os.environ, "DISPLAY": self._display})
        self.settle()

    def _wait(self, condition, what):
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            if self._blender.poll() is not None or time.monotonic() > deadline:
                raise WindowError(f"Blender ended, or took too long, before {what}:\n{self.log[-3000:]}")
            time.sleep(0.02)

    def _inside(self, path):
        return f"/{path.relative_to(self._root)}"

    def _start_screen(self, stack):
        """Xvfb picks a free display, and prints its number once it is ready."""
        command = [
            "Xvfb",
            "-displayfd",
            "1",
            "-screen",
            "0",
            "{}x{}x24".format(*self._size),
            "-nolisten",
            "tcp",
        ]
        screen = _started(stack, command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        if not (number := screen.stdout.readline().strip()):
            raise WindowError("Xvfb did not start")
        return f":{number}"

    def _start_blender(self, stack):
        job = self._inside(self.folder)
        settings = {
            "HOME": job,
            "TMPDIR": job,
            "BLENDER_USER_RESOURCES": f"{job}/user",
            "DISPLAY": self._display,
        }
        settings |= {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "PYTHONUNBUFFERED": "1"}
        blender = self._program = [
            "chroot",
            self._root,
            "env",
            "-i",
            *map("=".join, settings.items()),
            "blender",
        ]
        (self.folder / "user").mkdir()
        if self._extension:
            archive = self.share(self._extension)
            self.command("extension", "install-file", "-r", "user_default", "-e", archive)
        run(*blender, "--background", "--python-expr", _PREFERENCES)
        script = self.share(Path(__file__).with_name("inside.py"))
        command = [*blender, "--window-geometry", "0", "0", *map(str, self._size), "--python", script]
        log = stack.enter_context((self.folder / "log.txt").open("w"))
        self._blender = _started(stack, command, stdout=log, stderr=subprocess.STDOUT)
        self.move(self._size[0] // 2, self._size[1] // 2)


def _started(stack, command, **options):
    """A process that is ended, and waited for, when the stack closes."""
    process = stack.enter_context(subprocess.Popen(command, stdin=subprocess.DEVNULL, **options))
    stack.callback(process.terminate)
    return process
