import http.client
import json
import resource
import signal
import socket
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from libretranslatepy import LibreTranslateAPI
from samples import contents_of_folder, raw_pairs, write_lines
from serving import GERMAN, serving

import jtr as api
from jtr.formats.parallel import given_pairs
from jtr.server import limits
from jtr.server.pair_file import PairFile

BOOK, ZEBU = "Er sieht das Buch.", "Er sieht das Zebu."
LINES = [source for source, _ in raw_pairs(48, 9)]


@pytest.fixture(scope="module")
def server(raw_run, made_once, tmp_path_factory):
    def reverse(out):
        data = {"train": [pair[::-1] for pair in raw_pairs(200)], "source": "en", "target": "de"}
        api.train(data, ["phrase_osm"], out, tuning="none", metrics=["bleu"])

    with serving(
        tmp_path_factory.mktemp("server"), f"model=[{raw_run},{made_once('reverse', reverse)}]", "system=phrase_osm"
    ) as started:
        yield started


@pytest.fixture
def own_server(raw_run, tmp_path):
    return lambda *arguments, **options: serving(
        tmp_path, f"model={raw_run}", "system=phrase_osm", *arguments, **options
    )


def test_a_client_of_libretranslate_works_unchanged(server):
    client = LibreTranslateAPI(server.url)
    assert client.translate(BOOK, "de", "en") == client.translate(BOOK, "auto", "en-GB") == "He sees the book."
    assert "das Buch" in client.translate("He sees the book.", "en", "de")
    assert [client.detect(text)[0]["language"] for text in (BOOK, "The man sees the book.")] == ["de", "en"]
    assert client.languages() == [
        {"code": "de", "name": "German", "targets": ["en"]},
        {"code": "en", "name": "English", "targets": ["de"]},
    ]
    assert server.send("GET", "/health") == (200, {"status": "ok"})


def test_lists_forms_html_and_alternatives(server):
    answer = server.ask("/translate", q=[BOOK, "", f"  {BOOK}\r\n\n{BOOK}"], source="auto", alternatives=2)
    assert answer["translatedText"] == ["He sees the book.", "", "  He sees the book.\r\n\nHe sees the book."]
    assert list(map(len, answer["alternatives"])) == [2, 0, 2] and "He sees the book." not in answer["alternatives"][0]
    assert [each["language"] for each in answer["detectedLanguage"]] == ["de"] * 3
    assert server.translate("<p>Er sieht\n<b>das Buch</b>.</p>", format="html") == "<p>He sees <b>the book</b>.</p>"
    parts = "".join(
        f'--x\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n'
        for name, value in (GERMAN | {"q": BOOK, "alternatives": "0"}).items()
    )
    multipart = server.send(
        "POST", "/translate", f"{parts}--x--\r\n", {"Content-Type": "multipart/form-data; boundary=x"}
    )
    assert (
        multipart
        == server.send("POST", "/translate?q=Er+sieht+das+Buch.&source=de&target=en")
        == (200, {"translatedText": "He sees the book."})
    )


def test_many_clients_get_what_decode_gives_and_no_fault_of_others(server, raw_run):
    too_deep = "<i>" * 101 + "a" + "</i>" * 101
    with ThreadPoolExecutor(16) as clients:
        answers = list(
            clients.map(lambda line: server.post("/translate", q=line), [*LINES[:20], too_deep, *LINES[20:]])
        )
    assert answers.pop(20)[0] == 400
    expected = api.load_run(raw_run).translator("phrase_osm").translate(LINES)
    assert [answer["translatedText"] for _, answer in answers] == expected == server.translate(LINES * 3)[-len(LINES) :]


def test_offsets_count_in_the_text_as_it_was_sent(server):
    text = unicodedata.normalize("NFD", "𐐀 Er sieht <b>das\u00ad Buch</b> für Zébu.")
    _, line = server.ask("/align", q=f"\n{text}")["lines"]
    links = {text[slice(*each["source"])]: line["translation"][slice(*each["target"])] for each in line["links"]}
    assert (links["Buch"], links["sieht"], links["Ze\u0301bu"]) == ("book", "sees", "Zébu")
    assert "Ze\u0301bu" in (unknown := [text[slice(*each)] for each in line["unknown"]]) and "Buch" not in unknown


@pytest.mark.parametrize(
    ("prefix", "expected"),
    [
        ("", "The man sees the book."),
        ("The man se", "The man sees the book."),
        ("The man spots ", "The man spots the book."),
        ("Yes, the man sees the bo", "Yes, the man sees the book."),
    ],
)
def test_a_begun_translation_is_completed(server, prefix, expected):
    assert server.ask("/complete", q="Der Mann sieht das Buch.", prefix=prefix)["translatedText"] == expected


def test_a_phrase_has_alternatives_and_the_sentences_that_it_came_from(server):
    answer = server.ask("/phrase", q="das Buch")
    assert answer["alternatives"][0] == "the book" and len(answer["examples"]) == 5
    for example in answer["examples"]:
        assert (example["source"], example["target"]) in raw_pairs(500)
        assert example["source"][slice(*example["sourcePart"])].lower() == "das buch"
        assert "book" in example["target"][slice(*example["targetPart"])]


@pytest.mark.parametrize(
    ("fields", "status", "cause"),
    [
        ({"q": ""}, 400, "missing q parameter"),
        ({"q": BOOK, "source": None}, 400, "missing source parameter"),
        ({"q": {"a": 1}}, 400, "q: Input should be"),
        ({"q": "\ud800"}, 400, "Invalid request"),
        ({"q": BOOK, "target": "../../xx"}, 400, "xx is not supported"),
        ({"q": BOOK, "target": "de"}, 400, "de is not available as a target language from de"),
        ({"q": BOOK, "format": "pdf"}, 400, "format"),
        ({"q": BOOK, "alternatives": 11}, 400, "alternatives"),
        ({"q": ["a"] * 1001}, 413, "1,001 texts"),
        ({"q": "a\n" * 100_001}, 413, "200,002 characters"),
        ({"q": "a" * 10_001}, 413, "in one line"),
    ],
    ids=range(11),
)
def test_a_bad_request_gets_its_cause(server, fields, status, cause):
    found, answer = server.post("/translate", **fields)
    assert found == status and list(answer) == ["error"] and cause in answer["error"]


@pytest.mark.parametrize("body", ['{"q": ', "[1]", "[" * 100_000, b"\xff{"], ids=range(4))
def test_malformed_json_gets_400(server, body):
    status, answer = server.send("POST", "/translate", body, {"Content-Type": "application/json"})
    assert status == 400 and "Invalid JSON" in answer["error"]


def begun(server, length):
    """A request whose body has not been sent."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    connection.putrequest("POST", "/translate")
    connection.putheader("Content-Length", str(length))
    connection.endheaders()
    return connection


def test_too_much_is_refused_before_it_is_read(server):
    assert begun(server, 1 << 40).getresponse().status == 413
    waiting = [begun(server, 10) for _ in range(limits.MOST_REQUESTS)]
    assert server.send("GET", "/health")[0] == 200 and server.post("/translate", q=BOOK)[0] == 429
    for connection in waiting:
        connection.send(b"0123456789")
        assert connection.getresponse().status == 400
    assert server.translate(BOOK) == "He sees the book."


def test_a_flood_of_the_largest_requests_fits_under_a_memory_cap(own_server):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))

    kinds = [{"q": "<p>" * 66_000, "format": "html"}, {"q": "a" * 1_000_000}, {"q": [""] * 200_000}]
    with own_server("threads=2", preexec_fn=cap) as server, ThreadPoolExecutor(60) as clients:
        statuses = list(clients.map(lambda fields: server.post("/translate", **fields)[0], kinds * 20))
        assert set(statuses[::3]) == {200, 429} and set(statuses[1::3]) == set(statuses[2::3]) == {413}
        assert server.translate(LINES * 3) == server.translate(LINES) * 3


def test_short_requests_pass_a_long_one(server):
    with ThreadPoolExecutor(1) as client:
        long, passed = client.submit(server.translate, "\n".join(LINES * 60)), 0
        while not long.done():
            passed += server.translate(BOOK) == "He sees the book."
    assert passed > 10 and long.result().count("\n") == 60 * len(LINES) - 1


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_a_page_of_another_site_can_neither_read_nor_write(server, headers):
    assert server.post("/suggest", headers, q=BOOK, s="Spam.")[0] == 403
    assert server.send("GET", "/corrections?source=de&target=en", None, headers)[0] == 403
    assert server.post("/translate", {"Origin": server.url}, q=BOOK) == (200, {"translatedText": "He sees the book."})


def test_openapi_describes_every_route(server):
    paths = server.send("GET", "/openapi.json")[1]["paths"]
    assert {"/translate", "/detect", "/suggest", "/languages", "/health", "/align", "/complete", "/corrections"} <= set(
        paths
    )
    assert (
        "alternatives"
        in paths["/translate"]["post"]["requestBody"]["content"]["application/json"]["schema"]["properties"]
    )
    assert server.send("GET", "/docs") == (404, {"error": "Not Found"})


def test_a_key_is_asked_for_and_nothing_secret_is_logged(own_server, tmp_path):
    with own_server(
        f"api_key_file={write_lines(tmp_path / 'key', ['s3cret'])}", "origins=[https://friend.example]"
    ) as server:
        assert [server.post("/suggest", q=ZEBU, s="Private", **key)[0] for key in ({}, {"api_key": "wrong"})] == [
            400,
            403,
        ]
        assert server.send("GET", "/corrections?source=de&target=en")[0] == 400
        assert LibreTranslateAPI(server.url, "s3cret").translate(BOOK, "de", "en") == "He sees the book."
        assert (
            server.post(
                "/suggest", {"Authorization": "Bearer s3cret", "Origin": "https://friend.example"}, q=ZEBU, s="Private"
            )[0]
            == 200
        )
        assert server.send("GET", "/corrections?source=de&target=en&api_key=s3cret")[0] == 200
        logged = server.stop()
    assert "s3cret" not in logged and "Private" not in logged and server.process.returncode == 0


def test_what_would_be_unsafe_or_unclear_is_refused_at_the_start(refused, raw_run, project, monkeypatch):
    monkeypatch.delenv("JTR_API_KEY", raising=False)
    project({"a.csv": "de,en\na,b\n", "b.tsv": "en\tde\nb\ta\n"})
    assert "without_key=true" in refused("serve", model=raw_run, host="0.0.0.0")
    assert "s3cret" not in refused("serve", model=raw_run, api_key="s3cret")
    assert "second run from de to en" in refused("serve", model=f"[{raw_run},{raw_run}]", port=0)
    for name in ("a.csv", "b.tsv", "new.tmx", "new.tsv.gz"):
        assert "the source and then the target" in refused("serve", model=raw_run, corrections=name, port=0)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another port=" in refused("serve", model=raw_run, port=taken.getsockname()[1])


def test_corrections_survive_a_kill_and_a_half_written_line(own_server, raw_run, refused, tmp_path):
    file, before = tmp_path / "corrections.de-en.tsv", contents_of_folder(raw_run)
    with own_server() as server:
        for source, target in [(ZEBU, "Wrong."), (BOOK, "Gone."), (ZEBU, "He sees the zebra."), ("=1+1", '"=2" <&>')]:
            assert (
                server.ask("/suggest", q=source, s=target) == {"success": True} and server.translate(source) == target
            )
        server.ask("/corrections/remove", q=BOOK)
        server.ask("/glossary", q="Mann", s="Gentleman")
        assert "another server" in refused("serve", model=raw_run, corrections=file, port=0)
        server.stop(signal.SIGKILL)
    with file.open("a") as cut_off:
        cut_off.write(f"{BOOK}\tHe se")
    with own_server() as server:
        assert server.translate([BOOK, "Der Mann sieht das Zebu."]) == [
            "He sees the book.",
            "The Gentleman sees the zebra.",
        ]
        server.ask("/suggest", q="Ja.\nNein.", s="Yes.\nNo.")
        expected = [(ZEBU, "He sees the zebra."), ("=1+1", '"=2" <&>'), ("Ja.", "Yes."), ("Nein.", "No.")]
        tsv, tmx = (server.send("GET", f"/corrections?source=de&target=en&format={kind}")[1] for kind in ("tsv", "tmx"))
    assert (
        "\n'=1+1\t" in tsv and list(given_pairs(write_lines(tmp_path / "a.tmx", [tmx]), "", ("de", "en"))) == expected
    )
    assert list(given_pairs(file, "", ("de", "en"))) == expected and contents_of_folder(raw_run) == before
    assert (tmp_path / "corrections.de-en.tsv.unfinished").read_text() == f"{BOOK}\tHe se\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.tsv", "ja\tyes"),
        ("a.tsv", "\ufeffja\tyes\r\n\r\n"),
        ("a.jsonl", '{"de": "ja", "en": "yes", "by": "me"}\n{"de": "ne'),
    ],
)
def test_a_users_own_file_is_added_to(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    file = PairFile(tmp_path / name, ("de", "en"))
    file.put([("nein", "nay"), ("nein", "no")])
    file.close()
    assert [pair for pair in given_pairs(tmp_path / name, "", ("de", "en")) if any(pair)] == [
        ("ja", "yes"),
        ("nein", "no"),
    ]


def test_on_a_full_disk_the_request_fails_and_nothing_is_lost(own_server, tmp_path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))

    with own_server(prefix=["-B"], preexec_fn=little_room) as server:
        server.ask("/suggest", q=ZEBU, s="He sees the zebra.")
        saved = (tmp_path / "corrections.de-en.tsv").read_bytes()
        long = "Long " * 60
        for source, target in [(BOOK, long), (ZEBU, long), (f"{BOOK}\nJa.", f"It fits.\n{long}")]:
            status, answer = server.post("/suggest", q=source, s=target)
            assert status == 507 and str(tmp_path) not in answer["error"]
        assert server.translate([BOOK, ZEBU]) == ["He sees the book.", "He sees the zebra."]
        assert (tmp_path / "corrections.de-en.tsv").read_bytes() == saved
        server.ask("/suggest", q="Ja.", s="Yes.")


def test_a_file_that_another_server_has_begun_is_left_alone(own_server, tmp_path):
    with own_server() as first, own_server() as second:
        first.ask("/suggest", q=ZEBU, s="First.")
        status, answer = second.post("/suggest", q=ZEBU, s="Second.")
        assert status == 507 and "corrections" not in answer["error"] and second.translate(ZEBU) != "Second."
        assert "another server" in second.stop()
    assert list(given_pairs(tmp_path / "corrections.de-en.tsv", "", ("de", "en"))) == [(ZEBU, "First.")]


def test_sigterm_finishes_the_requests_under_way(own_server):
    body = json.dumps(GERMAN | {"q": LINES * 20}).encode()
    with own_server() as server:
        connection = begun(server, len(body))
        server.send("GET", "/health")
        server.process.terminate()
        connection.send(body)
        assert len(json.load(connection.getresponse())["translatedText"]) == 20 * len(LINES)
        assert server.process.wait(60) == 0
