"""Corpora as people have them give the same pairs, and hostile files get a quick refusal."""

import csv
import io
import json
import logging
import re
import resource
import zipfile

import openpyxl
import pytest
from samples import mutations, start, survives, write_lines

import jtr as api
from jtr.evaluation.metrics import tokenizer_for
from jtr.formats.glossary import read_glossary
from jtr.formats.lines import UNICODE
from jtr.formats.parallel import ParallelFiles

PAIRS = [
    ("Der Bäcker schläft, oder?", "The baker sleeps, right?"),
    ('Sie ruft: "Halt!"', 'She calls: "Stop!"'),
    ("Salz & <Pfeffer>; mehr nicht", "Salt & <pepper>; no more"),
    ("Das Mädchen liest 3 Bücher", "The girl reads 3 books"),
]
BACKWARDS = [pair[::-1] for pair in PAIRS]


def table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def tabs(rows):
    return "".join("\t".join(row) + "\n" for row in rows)


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def each(template, pairs=PAIRS, escape=lambda text: text.replace("&", "&amp;").replace("<", "&lt;")):
    return "".join(template.format(*map(escape, pair)) for pair in pairs)


def lines_of_json(make):
    return "".join(json.dumps(make(*pair)) + "\n" for pair in PAIRS)


FILES = {
    "commas.csv": table([("de", "en"), *PAIRS]),
    "no-header.csv": table(PAIRS),
    "semicolons.csv": "\ufeff" + table([("Deutsch", "Englisch"), *PAIRS], delimiter=";"),
    "stated.csv": "sep=;\n"
    + table([("English", "Notes", "German"), *((en, "so so", de) for de, en in PAIRS)], delimiter=";"),
    "quoted.txt": table([("text_eng", "text_deu"), *BACKWARDS], quoting=csv.QUOTE_ALL),
    "broken-lines.csv": table([("de-DE", "en-US"), *((de.replace(" ", "\n", 1), en) for de, en in PAIRS)]),
    "title.csv": table([("My corpus", ""), ("Exported", "today"), (), ("Source (en)", "Target (de)"), *BACKWARDS]),
    "title.tsv": tabs([("My corpus",), *PAIRS]),
    "credit.txt": tabs(
        (*pair, f"CC-BY 2.0 Attribution: #{n} ({name})")
        for n, (pair, name) in enumerate(zip(PAIRS, "abcd", strict=True))
    ),
    "origin.tsv": tabs((str(n), "primer", *pair) for n, pair in enumerate(PAIRS)),
    "english-first.tsv": tabs([("English", "German"), *BACKWARDS]),
    "unknown-name.tsv": tabs([("English", "Tütsch"), *BACKWARDS]),
    "flat.jsonl": lines_of_json(lambda de, en: {"id": 1, "eng_Latn": en, "deu_Latn": de}),
    "roles.jsonl": lines_of_json(lambda de, en: {"tgt": en, "src": de}),
    "nested.jsonl": lines_of_json(lambda de, en: {"id": "a", "translation": {"en": en, "de": de}}),
    "lists.jsonl": lines_of_json(lambda de, en: [de, en]),
    "array.json": json.dumps([{"de": {"text": de}, "en": {"text": en}} for de, en in PAIRS], indent=2),
    "sheet.xlsx": workbook(
        [
            ["My corpus"],
            [],
            [None, "No.", "English", "Deutsch"],
            *([None, n, en, de] for n, (de, en) in enumerate(PAIRS)),
        ]
    ),
    "one.xlf": '<xliff version="1.2"><file source-language="en-US" target-language="de"><body>'
    + each(
        "<trans-unit><source><g>{1}</g></source><target>{0}<x/></target>"
        "<alt-trans><target>no</target></alt-trans></trans-unit>"
    )
    + "<trans-unit><source>Not yet</source></trans-unit></body></file></xliff>",
    "two.xliff": '<x:xliff xmlns:x="urn:x" version="2.0" srcLang="de" trgLang="en"><x:file><x:unit>'
    + each(
        "<x:segment><x:source><x:pc>{0}</x:pc></x:source><x:target>{1}</x:target></x:segment>"
        "<x:ignorable><x:source> </x:source></x:ignorable>"
    )
    + "</x:unit></x:file></x:xliff>",
    "latin.tmx": (
        '<?xml version="1.0" encoding="ISO-8859-1"?><tmx>'
        + each('<tu><tuv lang="ger"><seg>{}</seg></tuv><tuv lang="eng"><seg>{}</seg></tuv></tu>')
        + "</tmx>"
    ).encode("latin-1"),
    "catalogue.po": 'msgid ""\nmsgstr "Language: de_DE\\n"\n\n'
    + '#~ msgid "d"\n#~ msgstr "e"\n\n#, fuzzy\nmsgid "a"\nmsgstr "b"\n\nmsgid "c"\nmsgstr ""\n\n'
    + each('msgid ""\n"{1}"\nmsgstr "{0}"\n\n', PAIRS[:2], lambda text: text.replace('"', '\\"'))
    + 'msgctxt "x"\nmsgid "{1}"\nmsgid_plural "{3}"\nmsgstr[0] "{0}"\nmsgstr[1] "{2}"\n\n'.format(*PAIRS[2], *PAIRS[3]),
}


def saved(folder, name, content=None):
    content = FILES[name] if content is None else content
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def read(path, languages=("de", "en"), **options):
    return list(ParallelFiles((path,), languages, **options))


@pytest.mark.parametrize("name", FILES)
def test_each_form_gives_the_same_pairs_to_every_reader(tmp_path, name):
    path = saved(tmp_path, name)
    assert read(path) == read_glossary(path, UNICODE, ("de", "en")) == PAIRS
    if name.endswith((".jsonl", ".xlf", ".po", ".tmx", "first.tsv", "commas.csv", ".xlsx")) and name != "catalogue.po":
        assert api.evaluate([en for _, en in PAIRS], path, language="en", metrics=["chrf"]) == {"chrf": 100}


def test_the_choice_of_columns_is_noted_once_or_asked_for(tmp_path, caplog):
    files = ParallelFiles((saved(tmp_path, "origin.tsv"),), ("de", "en"))
    with caplog.at_level(logging.INFO, "jtr"):
        assert list(files) == list(files)
    assert caplog.text.count("reading the columns 3 and 4 of 4") == 1
    path = saved(tmp_path, "three.tsv", tabs((f"{de[::-1]} la", en, de) for de, en in PAIRS))
    with pytest.raises(api.JtrError, match=r"line 1: it is not clear .* 2: 'The baker.*columns=\[1,2\]"):
        read(path)
    assert read(path, columns=["3", "2"]) == PAIRS
    with pytest.raises(api.JtrError, match="its header does not name fr and es"):
        read(saved(tmp_path, "english-first.tsv"), ("fr", "es"))


def test_entities_breaks_and_variants_in_tmx(tmp_path):
    unit = '<tu><tuv xml:lang="pt-BR"><seg>{}</seg></tuv><tuv xml:lang="pt-PT"><seg>{}</seg></tuv></tu>'
    body = unit.format(
        "&ocirc;nibus 5&nbsp;km", 'um<ph type="lb">&lt;br/&gt;</ph>dois <bpt>&lt;b></bpt>tr<ept>&lt;/b></ept>ês'
    )
    for doctype in ("", '<!DOCTYPE tmx SYSTEM "tmx14.dtd">'):
        path = saved(tmp_path, "memory.tmx", f"{doctype}<tmx>{body}</tmx>")
        assert read(path, ("pt", "pt-BR")) == [("um dois três", "ônibus 5\u00a0km")]
        assert read(path, ("por_BR", "pt")) == [("ônibus 5\u00a0km", "um dois três")]


@pytest.mark.parametrize(
    "names",
    [
        ("Tatoeba.de-en.de", "Tatoeba.de-en.en"),
        ("opus.de-en-train.de", "opus.de-en-train.en", "opus.de-en-dev.de", "opus.de-en-dev.en"),
        ("train.deu", "train.eng", "valid.deu_Latn", "valid.eng_Latn"),
    ],
)
def test_a_folder_with_other_names(tmp_path, jtr, names):
    for index, name in enumerate(names):
        write_lines(tmp_path / name, [pair[index % 2] for pair in PAIRS])
    write_lines(tmp_path / "README", ["hello"])
    notes = jtr("train", data__dir=tmp_path, stop_after="data", system="phrase", out=tmp_path / "run").err
    assert f"Read 4 pairs from {tmp_path / names[0]} and {tmp_path / names[1]}" in notes
    assert ("There is no dev set" in notes) == (len(names) == 2)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("她在厨房。", "zh"),
        ("これは文です。", "char"),
        ("ภาษาไทยง่าย", "char"),
        ("qangatasuukkuvimmuuriaqalaaqtunga", "13a"),
        ("He wrote 书 here", "13a"),
    ],
)
def test_the_text_chooses_the_variant_of_bleu_and_the_code_does_not(line, expected):
    assert tokenizer_for([line]) == expected
    assert {
        api.evaluate([line], [line], language=code).signatures["bleu"].split("|")[3] for code in ("jav", "kmr", "zh")
    } == {f"tok:{expected}"}


@pytest.mark.parametrize(
    "name",
    [
        "commas.csv",
        "origin.tsv",
        "nested.jsonl",
        "array.json",
        "one.xlf",
        "two.xliff",
        "latin.tmx",
        "catalogue.po",
        "sheet.xlsx",
    ],
)
def test_damaged_files_give_pairs_or_a_clear_error(tmp_path, name):
    path = saved(tmp_path, name)
    assert survives(path, mutations(path.read_bytes(), name), lambda: read(path))


def repacked(change):
    """The workbook with its parts changed: `change(name, content)` gives each one's chunks."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(FILES["sheet.xlsx"])) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w", force_zip64=True) as part:
                for chunk in change(name, old.read(name)):
                    part.write(chunk)
    return file.getvalue()


@pytest.mark.parametrize("part", ["sheet1.xml", "workbook.xml", "workbook.xml.rels"])
def test_damage_inside_a_workbook(tmp_path, part):
    path = saved(tmp_path, "sheet.xlsx")
    with zipfile.ZipFile(path) as archive:
        content = archive.read(next(name for name in archive.namelist() if name.endswith(part)))
    books = (
        repacked(lambda name, old, new=new: [new if name.endswith(part) else old]) for new in mutations(content, part)
    )
    assert survives(path, books, lambda: read(path))


def in_sheet(*chunks):
    return lambda: repacked(lambda name, old: chunks if name.endswith("sheet1.xml") else [old])


HOSTILE = {
    "bomb.xlsx": (in_sheet(*[b" " * 2**24] * 130), "unpacks to 2,080 MB"),
    "wide.xlsx": (in_sheet(b'<w><row r="1048576"><c r="XFD1048576"><v>1</v></c></row></w>'), "past column 1,000"),
    "deep.xlf": (lambda: "<xliff>" + "<a>" * 10**6, "nest more than 100 deep"),
    "tag.xlf": (lambda: '<xliff><a b="' + "x" * 10**7, "longer than 4 MB"),
    "laughs.xlf": (lambda: '<!DOCTYPE x [<!ENTITY a "aaa">]><xliff>&a;</xliff>', "declares entities"),
    "deep.jsonl": (lambda: '{"a":' * 10**5, "nests too deep|not valid JSON"),
    "nested.jsonl": (lambda: '{"a":' * 50 + "1" + "}" * 50, "nests more than 20 deep"),
    "long.jsonl": (lambda: '{"de": "' + "x" * 10**7, "at most 1,000,000 characters"),
    "quote.csv": (lambda: 'de,en\na,"' + "word\n" * 10**6, "a cell is too long"),
    "wide.csv": (lambda: "a," * 10**5, "over 1,000 columns"),
    "long.po": (lambda: 'msgid "a"\nmsgstr ""\n' + '"b"\n' * 10**6, "at most 1,000,000 lines"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", HOSTILE)
def test_a_file_past_a_limit_is_refused_under_a_memory_cap(tmp_path, name):
    make, message = HOSTILE[name]
    cap = lambda: resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))  # noqa: E731
    process = start("align", f"input={saved(tmp_path, name, make())}", "languages=[de,en]", preexec_fn=cap)
    error = process.communicate()[1]
    assert error.startswith("jtr: error: ") and re.search(message, error), error


def test_a_cover_sheet_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Our corpus"])
    book.active.append(["Collected in", "2020"])
    sheet = book.create_sheet("Pairs")
    for pair in [("de", "en"), *PAIRS]:
        sheet.append(pair)
    book.save(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx") == PAIRS


def test_a_first_record_may_lack_a_side(tmp_path):
    path = write_lines(tmp_path / "a.jsonl", ['{"de": "Haus"}', '{"de": "Buch", "en": "book"}'])
    assert list(ParallelFiles((path,), ("de", "en"))) == [("Haus", ""), ("Buch", "book")]
