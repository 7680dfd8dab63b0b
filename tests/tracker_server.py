"""A server of the tests' own, on loopback, in place of the tracker's publisher."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from mien.video.download import Release


@contextmanager
def publishing(data, served=None, status=200):
    """The `Release` of `data`, and a list of the requests that arrive. The server sends `served` instead."""
    body, requests = data if served is None else served, []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append((self.path, dict(self.headers)))
            self.send_response(status)
            self.send_header("Content-Length", str(max(len(body), len(data))))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            address = f"http://127.0.0.1:{server.server_port}/face_landmarker.task"
            yield Release(address, len(data), hashlib.sha256(data).hexdigest()), requests
        finally:
            server.shutdown()
            thread.join()
