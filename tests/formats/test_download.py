import gzip
import hashlib
import http.server
import json
import threading

import pytest

from jtr.config.catalog import Catalog


@pytest.fixture
def server(corpus):
    """Serves the corpus on this machine, and cuts off the files named in `cut`."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            content = served.files[self.path[1:]]
            served.requests.append(self.path[1:])
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[:100] if self.path[1:] in served.cut else content)

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.files = {f"{path.name}.gz": gzip.compress(path.read_bytes()) for path in sorted(corpus.iterdir())}
        served.requests, served.cut = [], set()
        threading.Thread(target=served.serve_forever, daemon=True).start()
        yield served
        served.shutdown()


def test_a_cut_off_download_is_not_kept_and_whole_ones_are(server, jtr, refused, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    files = [
        {"name": name, "path": name, "sha256": hashlib.sha256(data).hexdigest()} for name, data in server.files.items()
    ]
    (tmp_path / "data").mkdir()
    (tmp_path / "data/local.yaml").write_text(
        json.dumps({"download": {"url": f"http://127.0.0.1:{server.server_port}", "files": files}})
    )
    command = ("train", "-cd", tmp_path, "data=local", "systems=[phrase]", "stop_after=data", f"out={tmp_path}/run")
    server.cut = {"train.de.gz"}
    assert "train.de.gz: the download is cut off" in refused(*command)
    assert not list(tmp_path.glob("cache/**/*train.de*"))
    server.cut = set()
    jtr(*command)
    jtr(*command)
    assert sorted(server.requests) == sorted([*server.files, "train.de.gz"])


def test_multi30ks_checksums_are_those_of_the_publishers_files(shared):
    files = Catalog([]).compose("data", "multi30k")["download"]["files"]
    assert len(files) == 6
    for file in files:
        assert hashlib.sha256((shared / "data/multi30k-raw" / file["name"]).read_bytes()).hexdigest() == file["sha256"]
