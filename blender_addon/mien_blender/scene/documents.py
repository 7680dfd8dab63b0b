"""Opening and saving whole files, for work without a window: .blend, .glb and .fbx."""

import io
from contextlib import redirect_stderr
from pathlib import Path

import bpy

from mien.errors import MienError, about
from mien.storage import replacing

from . import takes

ENDINGS = (".blend", ".glb", ".fbx")


def check_ending(path: Path) -> str:
    if path.suffix.lower() not in ENDINGS:
        raise MienError(f"{path}: a character's file must end in {', '.join(ENDINGS)}")
    return path.suffix.lower()


def load(path: Path) -> None:
    ending = check_ending(path)
    with about(path):
        path.stat()
        try:
            with redirect_stderr(io.StringIO()):  # the importers print a traceback as well as their reason
                _import(ending, str(path.resolve()))
        except RuntimeError as error:
            raise MienError(f"Blender cannot open it: {reason(error)}") from error


def save(path: Path) -> None:
    """Saving for another program drops the takes from the open file: their markers are not the character."""
    ending = check_ending(path)
    for holder in takes.every(bpy.context.scene) if ending != ".blend" else ():
        takes.remove(holder)
    with replacing(path) as scratch:
        scratch.touch()  # so that a missing or locked folder is named as such
        scratch.unlink()
        try:
            _export(ending, str(scratch.resolve()))
        except RuntimeError as error:
            raise MienError(f"Blender cannot save it: {reason(error)}") from error


def reason(error: RuntimeError) -> str:
    """The report with which an operator refused, out of the exception that Blender makes of it."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else "no reason given"


def _import(ending: str, path: str) -> None:
    if ending == ".blend":
        bpy.ops.wm.open_mainfile(filepath=path, load_ui=False)
        return
    bpy.ops.wm.read_homefile(use_empty=True)
    importer = bpy.ops.import_scene.gltf if ending == ".glb" else bpy.ops.import_scene.fbx
    importer(filepath=path)


def _export(ending: str, path: str) -> None:
    if ending == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=path, copy=True, compress=True)
    elif ending == ".glb":
        bpy.ops.export_scene.gltf(
            filepath=path, export_animation_mode="ACTIVE_ACTIONS", use_active_scene=True
        )
    else:
        # With either of these on, the exporter leaves shape-key animation out.
        bpy.ops.export_scene.fbx(
            filepath=path,
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0,
            add_leaf_bones=False,
        )
