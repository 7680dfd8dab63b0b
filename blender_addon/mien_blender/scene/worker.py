"""The child process of a background job. It is run as a script, and knows nothing of Blender."""

import pickle
import sys
import traceback
from pathlib import Path

from mien.errors import MienError
from mien.threads import use_one_thread


def main(folder: Path) -> None:
    use_one_thread()
    with (folder / "progress").open("w", encoding="utf-8", buffering=1) as log:
        try:
            work = pickle.loads((folder / "work").read_bytes())
            outcome = work(progress=lambda share, step: print(f"{share:.3f} {step}", file=log))
        except MienError as error:
            outcome = error
        except MemoryError:
            outcome = MienError("there is not enough memory for this; try a shorter take")
        except Exception as error:
            traceback.print_exc()
            outcome = MienError(f"Mien failed ({error!r}); the system console has the details")
    (folder / "outcome").write_bytes(pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
