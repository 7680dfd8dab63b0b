"""Fetching a pinned file, or a part of one, from its publisher."""

import hashlib
import http.client
import ssl
import urllib.request
from contextlib import suppress
from dataclasses import dataclass

from .errors import MienError
from .progress import Progress, silent

_PATIENCE = 30  # seconds of silence
_PIECE = 2**16


@dataclass(frozen=True)
class Release:
    """A whole file; or with a `start`, the `size` bytes from there on."""

    address: str
    size: int
    sha256: str
    start: int = 0


def download(release: Release, *, progress: Progress = silent) -> bytes:
    """Return the bytes, if they are the very ones that were published."""
    request = urllib.request.Request(release.address)
    if release.start:
        request.add_header("Range", f"bytes={release.start}-{release.start + release.size - 1}")
    data = bytearray()
    try:
        opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=_trust()))
        with opener.open(request, timeout=_PATIENCE) as response:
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
    """Return a TLS context with certifi's certificates too: Blender's Python may not find the system's."""
    context = ssl.create_default_context()
    with suppress(ImportError, OSError):
        import certifi

        context.load_verify_locations(certifi.where())
    return context
