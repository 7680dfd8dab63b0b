"""The child process of a background job. It is run as a script, by Python or by a Blender with no window."""

import os
import pickle
import shutil
import sys
import threading
import time
import traceback
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType


def main(folder: Path) -> None:
    _end_with_parent(folder)
    sys.path[:] = pickle.loads((folder / "path").read_bytes())  # Blender's Python ignores PYTHONPATH
    from mien.errors import MienError
    from mien.threads import use_one_thread

    def report(share: float, step: str) -> None:
        with (folder / "progress").open("a", encoding="utf-8", errors="replace") as log:
            print(f"{share:.3f} {step}", file=log)

    use_one_thread()
    _import_add_on((folder / "package").read_text("utf-8"))
    while not (folder / "work").exists():
        import_module("mien.retarget.shoot")
        import_module("mien.solve.direct")
        time.sleep(0.01)
    try:
        with (folder / "work").open("rb") as file:
            work = pickle.load(file)
        outcome = work(progress=report)
    except MienError as error:
        outcome = error
    except MemoryError:
        outcome = MienError("there is not enough memory for this; try a shorter take")
    except Exception as error:
        traceback.print_exc()
        outcome = MienError(f"Mien failed ({error!r}); the system console has the details")
    (folder / "outcome").write_bytes(pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL))


def _import_add_on(name: str) -> None:
    """Import the add-on under its name in the artist's Blender, which its functions were pickled by."""
    parts = name.split(".")
    for depth in range(1, len(parts)):
        sys.modules.setdefault(parent := ".".join(parts[:depth]), ModuleType(parent))
    spec = spec_from_file_location(name, Path(__file__).parents[1] / "__init__.py")
    sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def _end_with_parent(folder: Path) -> None:
    """Exit when standard input closes.

    Blender holds its other end, which the system closes however Blender ends.
    """
    # On Windows, a read that waits on standard input itself can stall the loading of libraries.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(pipe, 1)
        for _ in range(2):  # the work may write once more meanwhile
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


if __name__ == "__main__":
    main(Path(sys.argv[-1]))
    sys.stdout.flush()
    os._exit(0)  # bpy can crash or hang in its own exit handlers
