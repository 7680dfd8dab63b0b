"""What is past a limit is refused before it is allocated: each file is read under a cap on memory."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import mien
from mien.formats import limits
from mien_samples import sample_path
from tests.core.formats import examples

# Reads each file with 200 MB to spare, and prints each refusal.
CAPPED_READER = """
import resource, sys
from pathlib import Path
from mien.errors import MienError
from mien.formats import read_rig, read_take
from mien.learning.model_file import load_model

cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in map(Path, sys.argv[1:]):
    try:
        print({".npz": read_rig, ".mien": load_model}.get(path.suffix, read_take)(path))
    except MienError as error:
        print(error)
"""


def long_c3d(markers, frames):
    """The front of such a file, and its size."""
    data = examples.c3d(np.ones((1, markers, 3)), [], parameters={"POINT:FRAMES": float(frames)})
    return data, 3 * 512 + frames * markers * 16


def archive(shape, claimed=None):
    """An array whose header has that shape, in a zip that claims it unpacks to so many bytes."""
    np.lib.format.write_array_header_1_0(
        header := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as members:
        members.writestr("deltas.npy", header.getvalue())
        members.infolist()[0].file_size = claimed or members.infolist()[0].file_size
    return file.getvalue()


def cases():
    """A file's name: its content, the size that it is padded to with a hole, and words of its refusal."""
    wide = ",".join(f"m{n}_x,m{n}_y" for n in range(limits.MAX_MARKERS + 1))
    many_names = examples.trc(names=[f"m{n}" for n in range(9000)])
    return {
        "size.c3d": (examples.c3d(), limits.MAX_FILE_BYTES + 1, "limit of 8,589,934,592 bytes"),
        "frames.c3d": (*long_c3d(100, limits.MAX_FRAMES + 1), "limit of 1,000,000 frames"),
        "markers.c3d": (*long_c3d(limits.MAX_MARKERS + 1, 40_000), "limit of 10,000 markers"),
        "values.c3d": (*long_c3d(5000, 105_000), "limit of 200,000,000 values"),
        "hour.c3d": (*long_c3d(150, 3600 * 120), "not enough memory"),
        "samples.wav": (
            examples.wav(b"", width=1, length=2**32 - 1),
            2**31,
            "limit of 200,000,000 samples",
        ),
        "frames.csv": (b"time,jaw\n" + b"0,0\n" * (limits.MAX_FRAMES + 1), 0, "limit of 1,000,000 frames"),
        "markers.csv": (f"time,{wide}\n0,1,1\n".encode(), 0, "limit of 10,000 markers"),
        "columns.csv": (b"time,jaw\n" + b"0," * 100_000, 0, "limit of 40,016 columns"),
        "line.csv": (b"time,jaw\n" + b"0,0\n" * 99, 2**30, "characters in a line"),
        "leap.csv": (b"time,jaw\n0,0\n0.01,0\n0.02,0\n1e7,0\n", 0, "leaps near line 5"),
        "hollow.trc": ((many_names + "1\t0\n" * 5_000).encode(), 0, "holds few of them"),
        "header.npz": (archive((10**5, 10**5)), 0, "damaged"),
        "bomb.npz": (archive((2**29,), claimed=2**32 + 128), 0, "more than the limit"),
        "claim.npz": (archive((2**27,), claimed=2**30 + 128), 0, "damaged"),
        "bomb.mien": (archive((2**27,), claimed=2**30 + 128), 0, "more than the limit"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory, and files with holes")
def test_input_past_a_limit_is_refused_under_a_cap_on_memory(tmp_path):
    files = cases()
    for name, (content, size, _) in files.items():
        with (tmp_path / name).open("wb") as file:
            file.write(content)
            file.truncate(max(size, len(content)))
    done = subprocess.run(
        [sys.executable, "-c", CAPPED_READER, *files], cwd=tmp_path, capture_output=True, text=True
    )
    for name in files:
        (tmp_path / name).unlink()
    assert done.stderr == ""
    for (name, (*_, words)), line in zip(files.items(), done.stdout.splitlines(), strict=True):
        assert line.startswith(f"{name}: ") and words in line


@pytest.mark.parametrize(
    ("take", "cause"),
    [
        (
            mien.MarkerTake(tuple(f"m{n}x" for n in range(2001)), np.ones((2, 2001, 3)), rate=60),
            "limit is 2,000",
        ),
        (mien.WeightTake(("jawOpen",), np.broadcast_to(0.0, (10**7, 1)), rate=60), "split the take"),
    ],
)
def test_what_retarget_could_not_finish_is_refused_before_it_starts(take, cause):
    with pytest.raises(mien.MienError, match=cause):
        mien.retarget_take(take, mien.read_rig(sample_path("human.npz")))
