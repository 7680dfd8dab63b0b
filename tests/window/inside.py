"""Runs inside the windowed Blender: executes each request that appears in the job folder, and answers it."""

import ast
import json
import sys
import traceback
from importlib import import_module
from itertools import count
from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d

JOB = Path(__file__).parent
REQUEST, ANSWER = JOB / "request.py", JOB / "answer.json"
ROUNDS, AS_WRITTEN = count(), {}


def viewport():
    areas = bpy.context.window_manager.windows[0].screen.areas
    return max((area for area in areas if area.type == "VIEW_3D"), key=lambda area: area.width * area.height)


def region(kind="WINDOW"):
    return next(each for each in viewport().regions if each.type == kind)


def box(part):
    """A region or an area as left, top, width and height on the screen, whose rows count downward."""
    return (
        part.x,
        bpy.context.window_manager.windows[0].height - part.y - part.height,
        part.width,
        part.height,
    )


def on_screen(place):
    """The pixel at which a place in the world is drawn."""
    x, y = location_3d_to_region_2d(region(), region().data, place)
    left, top, _, height = box(region())
    return round(left + x), round(top + height - 1 - y)


def hovered_command():
    """The Python of the sidebar's button under the mouse, as Blender's own Copy Python Command gives it."""
    with bpy.context.temp_override(region=region("UI")):
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
    return bpy.context.window_manager.clipboard


def scroll_sidebar(way):
    """A page, by "scroll_up" or "scroll_down"."""
    with bpy.context.temp_override(region=region("UI")):
        if (scroll := getattr(bpy.ops.view2d, way)).poll():
            scroll(page=True)


def show_panels(names):
    """Python cannot open a panel, and Blender remembers each by name: so all come back under new ones."""
    features = sys.modules["bl_ext.user_default.mien"]._features()
    panels = [each for feature in features for each in feature.CLASSES if issubclass(each, bpy.types.Panel)]
    for panel in reversed(panels):
        bpy.utils.unregister_class(panel)
    suffix = f"_{next(ROUNDS)}"
    for panel in panels:
        AS_WRITTEN.setdefault(panel, (panel.bl_options, getattr(panel, "bl_parent_id", "")))
    names = set(names)
    for panel in reversed(panels):
        names |= {AS_WRITTEN[panel][1]} if panel.__name__ in names else set()
    for panel in panels:
        options, parent = AS_WRITTEN[panel]
        if names and panel.__name__ in ("MIEN_PT_touch_up", "MIEN_PT_model"):
            options = {"DEFAULT_CLOSED"}
        panel.bl_idname, panel.bl_parent_id = panel.__name__ + suffix, parent and parent + suffix
        panel.bl_options = set() if panel.__name__ in names else options
        bpy.utils.register_class(panel)
    region("UI").tag_redraw()


def file_browser():
    windows = bpy.context.window_manager.windows
    found = [(each, area) for each in windows for area in each.screen.areas if area.type == "FILE_BROWSER"]
    return found[0] if found and found[0][1].spaces.active.params else None


def choose_file(path):
    window, area = file_browser()
    settings = area.spaces.active.params
    settings.directory, settings.filename = f"{Path(path).parent}/".encode(), Path(path).name
    with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
        bpy.ops.file.execute()


def evaluate(code):
    """Run statements, and return the value of the last if it is an expression."""
    body = ast.parse(code).body
    last = body.pop() if body and isinstance(body[-1], ast.Expr) else None
    window = bpy.context.window_manager.windows[0]
    with bpy.context.temp_override(window=window, area=viewport(), region=region()):
        exec(compile(ast.Module(body, []), "request", "exec"), NAMES)
        return last and eval(compile(ast.Expression(last.value), "request", "eval"), NAMES)


def plain(value):
    return value.tolist() if hasattr(value, "tolist") else list(value)


def serve():
    if REQUEST.exists():
        code = REQUEST.read_text()
        REQUEST.unlink()
        try:
            answer = json.dumps({"value": evaluate(code)}, default=plain)
        except Exception:
            answer = json.dumps({"error": traceback.format_exc()})
        ANSWER.with_suffix(".part").write_text(answer)
        ANSWER.with_suffix(".part").rename(ANSWER)
    return 0.03


NAMES = {"bpy": bpy, "JOB": JOB, "scroll_sidebar": scroll_sidebar} | {
    f.__name__: f
    for f in (viewport, region, box, on_screen, hovered_command, show_panels, file_browser, choose_file)
}
_MODULES = (
    "jobs blend.animation result.actions result.editing result.pin_properties rig.characters rig.faces "
    "rig.probing samples.sample_scene take.shoot take.takes take.viewing"
)
if "bl_ext.user_default.mien" in sys.modules:
    for _name in _MODULES.split():
        NAMES[_name.rpartition(".")[2]] = import_module(f"bl_ext.user_default.mien.{_name}")
    NAMES |= {"Character": NAMES["characters"].Character, "MienTouch": NAMES["pin_properties"].MienTouch}
bpy.app.timers.register(serve, first_interval=0.5, persistent=True)
