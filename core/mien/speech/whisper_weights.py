"""The part of OpenAI's whisper-tiny that lip-sync runs.

The zip and the wheel carry it. A checkout fetches it once, into the user's cache, and builds from that.
`python -m mien.speech.whisper_weights [FOLDER]` fetches it now, and copies it to a build's folder.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np

from ..download import Release, download
from ..errors import MienError, about
from ..storage import Arrays, pack, replacing, unpack

BLOCKS = 3
BUNDLED = Path(__file__).with_name("whisper-tiny") / "encoder-1.npz"

_ADDRESS = "https://huggingface.co/openai/whisper-tiny/resolve/169d4a4341b33bc18d8881c4b69c2e104e1cc0af/model.safetensors"
# Of that file's 151 MB: its table of tensors, and the stretch that holds those that are kept.
_TABLE = Release(_ADDRESS, 19_104, "744e61eebf34b84a8833576e85214b702a3225ea7fe8732315a77e3e9d3ce065", 8)
_TENSORS = Release(
    _ADDRESS, 25_737_216, "cd703c807a4db731bd37d08dcd825ff10ede72286253a8846b4d066c48dbd253", 118_228_136
)
_PREFIX = "model.encoder."
_KEPT = (f"{_PREFIX}conv", *(f"{_PREFIX}layers.{block}." for block in range(BLOCKS)))
_WHAT = "speech encoder"


def read_weights() -> Arrays:
    """Return the tensors in single precision, under their published names less the encoder's prefix."""
    path = weights_file()
    with about(path):
        return {name: values.astype(np.float32) for name, values in unpack(path, _WHAT, 1)[1].items()}


def weights_file() -> Path:
    """Return the bundled file; or else the cached one, fetched if need be."""
    if BUNDLED.exists():
        return BUNDLED
    cached = Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mien", f"whisper-{BUNDLED.name}"
    )
    if not cached.exists():
        try:
            data = pack(_WHAT, 1, {}, _fetch(), compress=False)
        except MienError as error:
            raise MienError(f"lip-sync needs 26 MB of whisper-tiny, to keep as {cached}: {error}") from error
        with about(cached):
            cached.parent.mkdir(parents=True, exist_ok=True)
        with replacing(cached) as scratch:
            scratch.write_bytes(data)
    return cached


def _fetch() -> Arrays:
    """Return the kept tensors in half precision, in which they were trained, so that nothing is lost."""
    table = json.loads(download(_TABLE))
    data = download(_TENSORS)
    skipped = _TENSORS.start - _TABLE.start - _TABLE.size
    tensors = {}
    for name, entry in table.items():
        if name.startswith(_KEPT):
            first, last = (offset - skipped for offset in entry["data_offsets"])
            values = np.frombuffer(data[first:last], "<f4").reshape(entry["shape"])
            tensors[name.removeprefix(_PREFIX)] = values.astype(np.float16)
    return tensors


if __name__ == "__main__":
    try:
        fetched = weights_file()
    except MienError as failure:
        sys.exit(str(failure))
    for folder in sys.argv[1:]:
        shutil.copy(fetched, Path(folder, BUNDLED.name))
