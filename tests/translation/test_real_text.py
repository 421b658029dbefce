"""Spans, tags, case and sentences, from a line in to a line out."""

import itertools
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import raw_pairs, write_lines

from jtr import JtrError, load_run
from jtr.text.markup import take_off
from jtr.text.spans import find_spans

SYSTEMS = ["phrase_osm", "jtr_standalone_counts", "rescored"]
SPANS = [
    *[
        "https://example.org/Hund/Buch?id=7&lang=de",
        "www.example.org/buch_1.html",
        "mann@example.org",
        "#Hund",
        "@anna",
    ],
    *[r"C:\Daten\Buch.txt", r"/usr/bin/env", r"~/buch/x", r"buch.pdf", r"ftp://a.de/b_(c)", r"example.com/das/buch"],
    *[
        "%s",
        "%1$s",
        "%(buch)s",
        "%.2f",
        "{Mann}",
        "{0}",
        "{{user.city}}",
        "${Buch}",
        "__count__",
        "$HOME",
        "%{n}",
        "&amp;",
        "&#39;",
        "M&auml;dchen",
    ],
    *[
        "7",
        "10:30",
        "24/12/2025",
        "3:2",
        "1/2",
        "50%",
        "3×4",
        "5–7",
        "1'250.50",
        "2025-03-04T10:15:00+01:00",
        "v1.2.3",
        "$5.99",
        "10:30am",
        "km/h",
    ],
    *[
        "1.234,50 €",
        "-5 °C",
        "+7 °C",
        "80 km/h",
        "12 m²",
        "10 000",
        "1\u00a0000\u00a0kg",
        "{{ user name }}",
        "C++",
        "R&D",
    ],
    *["👍🏽", "👩\u200d💻", "❤️", "🇩🇪", "1️⃣", "👨\u200d👩\u200d👧", "😀😀", ":-)"],
]


@pytest.fixture(scope="module")
def translate(raw_run):
    translator = load_run(raw_run).translator("phrase_osm")
    return lambda line: translator.translate([line])[0]


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_span_comes_out_once_and_unchanged(raw_run, system):
    translator = load_run(raw_run).translator(system)
    for template in ("Der Mann sieht {} im Garten.", "{} sieht das Buch", "DER MANN SIEHT DAS BUCH MIT {}."):
        lines = [template.format(span) for span in SPANS]
        for span, text, found in zip(SPANS, translator.translate(lines), translator.nbest(lines, 5), strict=True):
            assert "see" in text.lower() and all(
                each.count(span) == 1 for each in (text, *(other.text for other in found))
            ), text


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_models_can_neither_drop_nor_invent_a_span(raw_run, system):
    dropping, inventing = load_run(raw_run).translator(system).translate(["Mit 7 %s und @anna.", "Er sieht nichts."])
    assert all(dropping.count(span) == 1 for span in ("7", "%s", "@anna"))
    assert "%d" not in inventing and "spam" not in inventing


@pytest.mark.parametrize(
    "line",
    ["und/oder so", "Ende.Anfang", "a < b & c > d", "a <b und c> d", "50-jährig", "z.B. das", "der 3te", "ein mp3"],
)
def test_ordinary_text_is_no_span(line):
    assert not list(find_spans(line)) and not take_off(line).markup


@pytest.mark.parametrize(
    "placeholder", ["%s", "%1$s", "%.2f", "%(n)d", "%{n}", "%NAME%", "$name", "${x}", "$(x)", "g@x.de", "km.txt"]
)
def test_a_placeholder_after_a_number_is_not_its_unit(placeholder):
    line = f"7 {placeholder} und 20 % oder 5 $"
    assert [line[span.start : span.stop] for span in find_spans(line)] == ["7", placeholder, "20 %", "5 $"]


@pytest.mark.parametrize("system", SYSTEMS)
def test_glossary_targets_come_out_exactly(raw_run, system):
    for target in ("C++", "R&D", "TCP/IP", ".NET", "https://example.org/help", "iPhone (neu)", "e-book", "%s"):
        translator = load_run(raw_run).translator(system, glossary={"Buch": target})
        texts = translator.translate(
            ["Der Mann sieht das Buch.", "Buch", "DER MANN SIEHT DAS BUCH", "Er sieht <b>Buch</b> und Buch.txt"]
        )
        assert f" {target}." in texts[0] and texts[1] == target and texts[2].endswith(f" {target}")
        assert f"<b>{target}</b>" in texts[3] and "Buch.txt" in texts[3]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Der <b>Mann</b> hat das Buch gesehen.", "The <b>man</b> has seen the book."),
        (
            "Der Mann hat <a href=\"a b.html\" title='1 > 0'>das Buch</a> <i>gesehen</i>.",
            "The man has <i>seen</i> <a href=\"a b.html\" title='1 > 0'>the book</a>.",
        ),
        (
            "<p><b>Der Mann</b> hat <em>das <u>Buch</u></em> gesehen.</p>",
            "<p><b>The man</b> has seen <em>the <u>book</u></em>.</p>",
        ),
        ("<ul><li>Der Mann</li> <li>Das Buch</li></ul>", "<ul><li>The man</li> <li>The book</li></ul>"),
        ("Der Mann sieht das Buch.<br/>", "The man sees the book.<br/>"),
        ("Der Mann<br>sieht&nbsp;das Buch.", "The man<br>sees&nbsp;the book."),
        ('Der Mann sieht <img src="x"/> das <b>B</b>uch.', 'The man sees <img src="x"/> the <b>book</b>.'),
        (
            "Der Mann sieht <code>das Buch</code>.<!-- das Buch -->",
            "The man sees <code>das Buch</code>.<!-- das Buch -->",
        ),
        (
            "<b>Der Mann sieht das Buch. Der Mann</b> sieht das Buch.",
            "<b>The man sees the book. The man</b> sees the book.",
        ),
        ("</p><hr> <p>", "</p><hr> <p>"),
        ("Der Mann sieht x < y & z.", "The man sees x < y & z."),
        ("DER MANN SIEHT DAS BUCH.", "THE MAN SEES THE BOOK."),
        ("Der Mann Sieht Das Buch.", "The Man Sees The Book."),
        ("der mann sieht das buch.", "the man sees the book."),
        ("Der Mann hat das BUCH gesehen.", "The man has seen the BOOK."),
        ("Er: „Der Mann“", "He: „The man“"),
        ("Der Ma\u00adnn\u200b sieht das \u200eBuch.", "The man sees the book."),
    ],
)
def test_tags_and_case_go_with_their_words(translate, line, expected):
    assert translate(line) == expected


WORDS = [
    "Der",
    "Mann",
    "hat",
    "das",
    "Buch",
    "nicht",
    "gesehen",
    ",",
    "weil",
    "er",
    "ja",
    "nichts",
    "sieht",
    ".",
    "5",
    "km",
    "&amp;",
    "zzz",
]
MARKUP = st.recursive(
    st.sampled_from([*WORDS, " ", " ", "<br/>", '<x id="1"/>', "<!--c-->"]) | st.sampled_from(WORDS).map(" {} ".format),
    lambda inner: st.tuples(st.sampled_from(["b", "a", "p", "g", "code"]), st.lists(inner, max_size=5)).map(
        lambda each: f'<{each[0]} n="#">{"".join(each[1])}</{each[0]}>'
    ),
)


@settings(max_examples=300)
@given(st.lists(MARKUP, max_size=6))
def test_well_formed_markup_keeps_its_tree(translate, parts):
    numbers = itertools.count()
    line = re.sub("#", lambda _: str(next(numbers)), "".join(parts))
    line = line if "<" in line else f"{line}<br/>"  # without a tag it is plain text, in which & may stand bare

    def tree(text):
        root = ElementTree.fromstring(f"<root>{text}</root>")
        return sorted(
            (child.tag, child.get("n", ""), parent.get("n", "")) for parent in root.iter() for child in parent
        )

    output = translate(line)
    assert (
        tree(output) == tree(line)
        and output.count("&amp;") >= line.count("&amp;")
        and output.count("<!--c-->") == line.count("<!--c-->")
    )


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from(
            [
                *WORDS,
                *[
                    "<",
                    ">",
                    "</",
                    "/>",
                    "<b>",
                    "</b>",
                    "<p>",
                    "</p>",
                    "<code>",
                    "</code>",
                    "<script>",
                    "</script>",
                    "<!--",
                    "-->",
                    '"',
                    "=",
                    "&",
                    ";",
                    "İ",
                ],
                " ",
                "<a b=c>",
            ]
        ),
        max_size=12,
    )
)
def test_broken_markup_loses_no_tag(translate, parts):
    output = translate(line := "".join(parts))
    assert all(output.count(tag) >= line.count(tag) for tag in ("<b>", "</b>", "</p>", "<a b=c>"))


def test_deep_markup_is_refused(translate):
    with pytest.raises(JtrError, match="line 1: tags nest more than 100 deep"):
        translate("<b>" * 101 + "er" + "</b>" * 101)


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_paragraph_is_its_sentences_side_by_side_and_one_unit_in_lists(raw_run, jtr, tmp_path, system):
    translator, sentences = load_run(raw_run).translator(system), [source for source, _ in raw_pairs(3, 5)]
    line = " ".join(sentences)
    assert translator.translate([line]) == [" ".join(translator.translate(sentences))]
    (joined,), apart = translator.nbest([line], 6), translator.nbest(sentences, 6)
    combinations = sorted(itertools.product(*apart), key=lambda each: -sum(part.score for part in each))[:6]
    assert [each.score for each in joined] == pytest.approx([sum(part.score for part in each) for each in combinations])
    assert {each.text for each in joined} <= {
        " ".join(part.text for part in each) for each in itertools.product(*apart)
    }
    assert [(joined[0].pair.source[j], joined[0].pair.target[i]) for j, i in joined[0].pair.links] == [
        (each[0].pair.source[j], each[0].pair.target[i]) for each in apart for j, i in each[0].pair.links
    ]
    files = {"model": raw_run, "system": system}
    source = write_lines(tmp_path / "source", [line, f"<b>{sentences[0]}</b> 5 km"])
    decoded = jtr("decode", **files, input=source, nbest__size=3, nbest__output=tmp_path / "list").out
    assert (
        decoded.startswith(joined[0].text)
        and jtr("rescore", **files, source=source, nbest=tmp_path / "list").out == decoded
    )
    assert translator.explain([line]).count('"line":') == 3
