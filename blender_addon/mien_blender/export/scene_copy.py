"""The artist's scene, carried to a Blender of its own, where it may be taken apart."""

import builtins
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import bpy
from bpy.types import ID, Context, FCurve

from mien.errors import MienError, listed

from ..rig import addresses, drivers

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")


@dataclass(frozen=True)
class SceneCopy:
    """A .blend file's `data`. Its scripts run only if the artist's Blender runs them for its drivers."""

    data: bytes
    scene: str
    view_layer: str
    runs_scripts: bool
    broken_drivers: frozenset[tuple[str, str]]

    @classmethod
    def of(cls, context: Context, also: Iterable[ID]) -> Self:
        """Return the scene as it is now, with blocks that it may not be using. No handler hears of it."""
        scripted = (curve.driver for _, curve in _drivers(context) if curve.driver.type == "SCRIPTED")
        runs_scripts = not bpy.app.autoexec_fail and any(not each.is_simple_expression for each in scripted)
        scripts = [each for each in bpy.data.texts if each.use_module and runs_scripts]
        for block in (*bpy.data.objects, *bpy.data.meshes, *bpy.data.armatures):
            if block.override_library and not block.library:
                block.override_library.operations_update()  # as saving does
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "scene.blend")
            blocks = {context.scene, *also, *scripts}
            bpy.data.libraries.write(str(path), blocks, path_remap="ABSOLUTE", fake_user=False)
            data = path.read_bytes()
        return cls(data, context.scene.name, context.view_layer.name, runs_scripts, _broken_drivers(context))

    @contextmanager
    def opened(self, folder: Path) -> Iterator[Context]:
        """Replace the open file with it, by way of a file in `folder`."""
        path = folder / "scene.blend"
        path.write_bytes(self.data)
        try:
            bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=self.runs_scripts)
        except RuntimeError:  # Blender 5 also reports as an error that it has mended an override's hierarchy
            if Path(bpy.data.filepath) != path:
                raise
        scene = bpy.data.scenes[self.scene, None]
        with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[self.view_layer]):
            yield bpy.context

    def check_drivers(self, context: Context, owners: Iterable[ID]) -> None:
        """Refuse if a driver of these worked for the artist and does not here."""
        lost = {name for name, _ in _broken_drivers(context) - self.broken_drivers}
        if lost := lost & {each.name for each in owners}:
            raise MienError(
                f"drivers of {listed(sorted(lost))} need another add-on, which an export runs without; "
                "define their functions in a text with Register ticked, or bake them"
            )


def _drivers(context: Context) -> Iterator[tuple[ID, FCurve]]:
    """Yield each driver of the scene's objects, their data and their shape keys, with its object."""
    for each in context.scene.objects:
        for owner in (each, each.data, getattr(each.data, "shape_keys", None)):
            yield from ((each, curve) for curve in drivers.live(owner))


def _broken_drivers(context: Context) -> frozenset[tuple[str, str]]:
    """Return the object's name and what is missing, for each function or property that a driver lacks."""
    known = {*bpy.app.driver_namespace, *dir(builtins)}
    found = set()
    for owner, curve in _drivers(context):
        driver = curve.driver
        missing = set()
        if driver.type == "SCRIPTED" and not driver.is_simple_expression:
            missing = set(_NAME.findall(driver.expression)) - known
        read = (each.targets[0] for each in driver.variables if each.type == "SINGLE_PROP")
        missing |= {t.data_path for t in read if t.id and addresses.resolved(t.id, t.data_path) is None}
        found |= {(owner.name, each) for each in missing}
    return frozenset(found)
