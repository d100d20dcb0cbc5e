"""A WSGI application behind the bridge, which shows how it was called."""

import json
import os
import threading
import time
from hashlib import sha256

from counterfoil.server import bridge

downloads = {}


def wsgi(environ, start_response):
    path, name = environ["PATH_INFO"], environ["QUERY_STRING"]
    start_response("200 OK", [("Set-Cookie", " a=1"), ("Set-Cookie", " b=2")])
    if path == "/download":
        return Download(name)
    if path == "/downloads":
        return [json.dumps(downloads.get(name)).encode()]
    if path == "/slow":
        downloads[name] = "begun"
        time.sleep(1)
    shown = {key: value for key, value in environ.items() if isinstance(value, str)}
    return [json.dumps(shown | {"body": sha256(environ["wsgi.input"].read()).hexdigest()}).encode()]


class Download:
    """A gigabyte, or a megabyte and then a failure."""

    def __init__(self, name):
        self.name = name
        self.seen = downloads[name] = {"sent": 0, "threads": [threading.get_ident()]}

    def __iter__(self):
        while self.seen["sent"] < 2**30:
            self.note_thread()
            if self.name == "broken" and self.seen["sent"] >= 2**20:
                raise ValueError("The download failed")
            self.seen["sent"] += 2**15
            yield b"x" * 2**15

    def close(self):
        self.note_thread()
        self.seen["closed"] = True

    def note_thread(self):
        self.seen["threads"] = sorted({*self.seen["threads"], threading.get_ident()})


bridge.PATIENCE = int(os.environ.get("PATIENCE", bridge.PATIENCE))
application = bridge.Bridge(wsgi, threads=4, before_waiting=lambda: None)
