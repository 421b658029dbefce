"""A server as a process of its own, and a plain client for it."""

import http.client
import json
import re
import signal
from contextlib import contextmanager

from samples import start

GERMAN = {"source": "de", "target": "en"}


class Server:
    def __init__(self, process, notes):
        self.process, self.notes = process, notes
        self.port = int(re.search(r":(\d+)$", notes.strip())[1])
        self.url = f"http://127.0.0.1:{self.port}"

    def send(self, method, path, body=None, headers=()):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path, body, dict(headers))
        response = connection.getresponse()
        content = response.read()
        connection.close()
        return response.status, json.loads(content) if "json" in response.getheader(
            "content-type"
        ) else content.decode()

    def post(self, path, headers=(), **fields):
        return self.send(
            "POST", path, json.dumps(GERMAN | fields), {"Content-Type": "application/json", **dict(headers)}
        )

    def ask(self, path, **fields):
        status, answer = self.post(path, **fields)
        assert status == 200, answer
        return answer

    def translate(self, text, **fields):
        return self.ask("/translate", q=text, **fields)["translatedText"]

    def stop(self, number=signal.SIGTERM):
        """Returns all that it has logged."""
        self.process.send_signal(number)
        return self.notes + "".join(self.process.communicate(timeout=60))


@contextmanager
def serving(folder, *arguments, **options):
    process, notes = start("serve", "port=0", *arguments, cwd=folder, **options), ""
    try:
        while "Serving on" not in notes:
            line = process.stderr.readline()
            assert line, notes
            notes += line
        yield Server(process, notes)
    finally:
        process.kill()
        process.wait()
