import bz2
import gzip
import lzma
import unicodedata

import pytest
from samples import write_lines

from jtr import JtrError
from jtr.formats.lines import Encoding, read_lines, split_words
from jtr.formats.parallel import ParallelFiles

CLEAN = "ein Mädchen läuft\n\nüber die Straße\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "decomposed": unicodedata.normalize("NFD", CLEAN).encode(),
    "spaces": CLEAN.replace(" ", " \t ").replace("\n", "  \n").encode(),
    "no final newline": CLEAN.rstrip().encode(),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "xz": lzma.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
}
PAIRS = [("ein Haus", 'a "house"'), ("", ""), ("größer & <klein>", "x")]
TMX = """<?xml version="1.0" encoding="UTF-16"?><!DOCTYPE tmx SYSTEM "tmx14.dtd"><tmx><body>
<tu>
<tuv xml:lang="EN-us"><seg>a <bpt i="1">&lt;b></bpt>"house"</seg></tuv>
<tuv lang="de"><note>no</note><seg>ein
  <hi>Haus</hi></seg></tuv></tu>
<tu><tuv xml:lang="de"><seg/></tuv><tuv xml:lang="en"><seg/></tuv></tu>
<tu><tuv xml:lang="de"><seg>allein</seg></tuv></tu>
<tu><tuv xml:lang="de_CH"><seg>größer &amp; &lt;klein></seg></tuv><tuv xml:lang="en"><seg>x</seg></tuv></tu>
</body></tmx>"""


def words_of(path, **options):
    return [split_words(line) for line in read_lines(path, **options)]


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_reads_as_the_clean_one(tmp_path, form):
    (tmp_path / "text").write_bytes(SAVED[form])
    assert words_of(tmp_path / "text") == [line.split() for line in CLEAN.splitlines()]


@pytest.mark.parametrize("stray", ["\r", "\u2028", "\u0085", "\u00a0", "\x0c"])
def test_a_stray_character_shifts_no_line_and_no_word(tmp_path, stray):
    (tmp_path / "text").write_bytes(f"a b{stray}c d\ne\n".encode())
    assert list(map(len, words_of(tmp_path / "text"))) == [3, 1]


def test_a_legacy_code_page_is_named_and_then_read(tmp_path):
    (tmp_path / "old").write_bytes(("x\n" + CLEAN).encode("cp1252"))
    with pytest.raises(JtrError, match=r"old, line 2: byte 0xE4 .* encoding=cp1252"):
        words_of(tmp_path / "old")
    (tmp_path / "new").write_bytes(("x\n" + CLEAN).encode())
    assert words_of(tmp_path / "old", encoding=Encoding("cp1252")) == words_of(
        tmp_path / "new", encoding=Encoding("cp1252")
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(CLEAN.encode() * 99)[:-9], "cut short"),
        (b"a\n" + b"x" * 2_000_000, "line 2: the line is longer"),
        (b"text\n" * 99 + b"\0", "line 100: a NUL"),
    ],
    ids=["truncated", "endless", "binary"],
)
def test_what_is_no_text_is_refused(tmp_path, content, message):
    (tmp_path / "text").write_bytes(content)
    with pytest.raises(JtrError, match=message):
        words_of(tmp_path / "text")


@pytest.mark.parametrize(
    "lines",
    [
        ["\t".join(pair) for pair in PAIRS],
        ["source\ttarget", *("\t".join(pair) for pair in PAIRS)],
        ["id\tEnglish\tGerman", *(f"7\t{target}\t{source}" for source, target in PAIRS)],
        ["de\ten", 'ein Haus\t"a ""house"""', "", "\t".join(PAIRS[2])],
        ["  ||| ".join(pair) for pair in PAIRS],
        ["My corpus\t", "", "de\ten", *("\t".join(pair) for pair in PAIRS)],
        ["\t".join('"' + side.replace('"', '""') + '"' for side in pair) for pair in PAIRS],
        [TMX],
    ],
)
def test_one_file_with_both_sides(tmp_path, lines):
    assert list(ParallelFiles((write_lines(tmp_path / "corpus", lines),), ("de", "en"))) == PAIRS


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["a\tb", "c"], "line 2: expected 2 tab-separated columns, found 1"),
        (["a\tb", "c\td\te"], "line 2: expected 2 tab-separated columns, found 3"),
        (["a ||| b ||| c"], "line 1: expected one"),
        (["<tmx>", "<tu>" * 200], "line 2: elements nest more than 100 deep"),
        (['<?xml version="1.0"?><!DOCTYPE t [<!ENTITY a "b">]><tmx/>'], "declares entities"),
        (["<tmx>", "<tu></tmx>"], "line 2: this is not well-formed XML"),
        (['<tmx><tu><tuv lang="fr"><seg>a</seg></tuv></tu></tmx>'], "no unit has both de and en; it has fr"),
    ],
)
def test_a_faulty_corpus_file_is_refused(tmp_path, lines, message):
    with pytest.raises(JtrError, match=message):
        list(ParallelFiles((write_lines(tmp_path / "corpus", lines),), ("de", "en")))
