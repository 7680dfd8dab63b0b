"""Fetching the tracker's file from its publisher."""

import hashlib
import http.client
import ssl
import urllib.request
from contextlib import suppress
from dataclasses import dataclass

from ..errors import MienError
from ..progress import Progress, silent

_PATIENCE = 30  # seconds of silence
_PIECE = 2**16


@dataclass(frozen=True)
class Release:
    address: str
    size: int
    sha256: str


PUBLISHED = Release(
    "https://storage.googleapis.com/mediapipe-models/face_landmarker/face_landmarker/float16/1/face_landmarker.task",
    3_758_596,
    "64184e229b263107bc2b804c6625db1341ff2bb731874b0bcc2fe6544e0bc9ff",
)


def download(release: Release, *, progress: Progress = silent) -> bytes:
    """The file's bytes, if they are the very ones that were published."""
    data = bytearray()
    try:
        opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=_trust()))
        with opener.open(release.address, timeout=_PATIENCE) as response:
            while len(data) <= release.size and (piece := response.read(_PIECE)):
                data += piece
                progress(min(len(data) / release.size, 1), "Downloading")
    except (OSError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", None) or error
        raise MienError(f"the download failed ({reason}); try again, or choose a copy") from error
    if len(data) < release.size:
        raise MienError(f"the download broke off after {len(data):,} bytes; try again, or choose a copy")
    if hashlib.sha256(data).hexdigest() != release.sha256:
        raise MienError(
            "what was downloaded is not the published file (its SHA-256 differs), and was not kept"
        )
    return bytes(data)


def _trust() -> ssl.SSLContext:
    """Blender's Python may not find the system's certificates, and brings certifi's."""
    context = ssl.create_default_context()
    with suppress(ImportError, OSError):
        import certifi

        context.load_verify_locations(certifi.where())
    return context
