import html
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import polib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jtr.documents import html_pages, po_files
from jtr.formats.columns import Choice
from jtr.formats.corpus_files import read_pairs
from jtr.formats.lines import UNICODE

PAGE = """<!DOCTYPE html>
<html lang=de class="x"><head><meta charset="windows-1252"><title>Er sieht das Buch.</title>
<style>p > b { content: "Er sieht" }</style><script>if (a < b) { say("</p>Er sieht das Buch.") }</script></head>
<body><!-- Er sieht -->
  <p title='Er sieht das Buch.'>Der Mann
     sieht <a href="?a=1&amp;b=<2"
       class=k>das Buch</a>.<br>Er sieht <code>das   Buch</code>.
  <p>Er sieht <span translate="no">das <span>Buch</span></span> &amp; 1 &lt; 2. <img src=a.png alt="Er sieht das Buch.">
  <pre>Er sieht
  das Buch.</pre><ul><li>Er sieht das Caf&eacute; Müller.<li>42</ul></body></html>
"""
XLIFF_1 = """<?xml version="1.0" encoding="UTF-16"?>
<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2"><file source-language="de" original="a&gt;b"><body>
  <trans-unit id="1">
    <source>Der Mann sieht <g id="1">das Buch</g><x id="2"/> &amp; {name}.</source>
    <note>Er sieht das Buch.</note>
  </trans-unit>
  <trans-unit id="2"><source>Er sieht <bpt id="1">&lt;b></bpt>das Buch<ept id="1">&lt;/b></ept>.</source><target state="new"/></trans-unit>
  <trans-unit id="3"><source>Er sieht das Buch.</source><target>Mine.</target></trans-unit>
  <group translate="no"><trans-unit id="4"><source>Er sieht das Buch.</source></trans-unit></group>
  <trans-unit id="5"><source><![CDATA[Er sieht <das> Buch.]]></source><alt-trans><source>Er</source></alt-trans></trans-unit>
</body></file></xliff>"""
XLIFF_2 = """<x:xliff xmlns:x="urn:oasis:names:tc:xliff:document:2.0" version="2.0" srcLang="de"><x:file id="f"><x:unit id="1">
<x:segment state="initial"><x:source>Er sieht <x:pc id="1">das Buch</x:pc>.</x:source></x:segment>
<x:ignorable><x:source> </x:source></x:ignorable></x:unit></x:file></x:xliff>"""
CATALOGUE = r"""msgid ""
msgstr "Content-Type: text/plain; charset=ISO-8859-1\nPlural-Forms: nplurals=3; plural=n%3;\n"

#: main.c:1
#, c-format
msgctxt "Buch"
msgid "  Er sieht %s.\nDer Mann sieht das Café.\n"
msgstr ""

msgid "Er sieht das Buch."
msgid_plural "Er sieht %d."
msgstr[0] ""

msgid "Der Mann."
msgstr "Mine."

#~ msgid "Alt"
#~ msgstr ""
"""


@pytest.fixture
def translated(jtr, raw_run, tmp_path):
    def translate(name, text, encoding="utf-8", **settings):
        (tmp_path / name).write_text(text, encoding)
        jtr(
            "decode",
            model=raw_run,
            system="phrase_osm",
            input=tmp_path / name,
            output=tmp_path / f"new.{name}",
            **settings,
        )
        return (tmp_path / f"new.{name}").read_text("utf-8")

    return translate


def test_a_page_keeps_all_but_its_text(translated):
    assert translated("a.html", PAGE, "cp1252") == (
        """<!DOCTYPE html>
<html lang="en-x-mtfrom-de" class="x"><head><meta charset="utf-8"><title>He sees the book.</title>
<style>p > b { content: "Er sieht" }</style><script>if (a < b) { say("</p>Er sieht das Buch.") }</script></head>
<body><!-- Er sieht -->
  <p title="He sees the book.">The man sees <a href="?a=1&amp;b=<2"
       class=k>the book</a>.<br>He sees <code>das   Buch</code>.
  <p>He sees <span translate="no">das <span>Buch</span></span> &amp; 1 &lt; 2. <img src=a.png alt="He sees the book.">
  <pre>Er sieht
  das Buch.</pre><ul><li>He sees the Café Müller.<li>42</ul></body></html>
"""
    )
    assert "He sees the book" in translated("a.html", "<pre>Er sieht das Buch.</pre>", format="text")


def markup_of(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = parser.handle_endtag = parser.handle_comment = lambda *event: found.append(event)
    parser.feed(page)
    parser.close()
    return found


splinters = [
    "<p>",
    "</p>",
    "<b>",
    "</b>",
    "<i x='>'>",
    "<br/>",
    "<code>",
    "</code>",
    "<!--c-->",
    "a",
    " b\n",
    "&amp;",
    "&lt;b&gt;",
    " < ",
    "<style>",
    "</style>",
]


@given(st.lists(st.sampled_from(splinters), max_size=12).map("".join))
def test_any_page_keeps_its_markup_whatever_the_translation_holds(page):
    document = html_pages.read(page, ("de", "en"))
    assert markup_of(document.filled(document.lines)) == markup_of(page)
    assert html.unescape(re.sub(r"\s", "", document.filled(document.lines))) == html.unescape(re.sub(r"\s", "", page))
    hostile = document.filled(['<script>x</script> </b> <b n="99"> &'] * len(document.lines))
    assert sorted(map(str, markup_of(hostile))) == sorted(map(str, markup_of(page)))


def test_xliff_1_gets_marked_targets(translated, tmp_path):
    text, mark = (
        translated("a.xlf", XLIFF_1, "utf-16"),
        'state="needs-review-translation" state-qualifier="mt-suggestion"',
    )
    assert (
        f"""    <target {mark}>The man sees <g id="1">the book</g><x id="2"/> &amp; {{name}}.</target>\n    <note>Er"""
        in text
    )
    assert f"""<target {mark}>He sees <bpt id="1">&lt;b></bpt>the book<ept id="1">&lt;/b></ept>.</target>""" in text
    root = ElementTree.fromstring(text.encode())
    targets = ["".join(target.itertext()) for target in root.iterfind(".//{*}target")]
    assert len(targets) == 4 and targets[2] == "Mine." and "<" in targets[3] and root[0].get("target-language") == "en"
    assert len(list(read_pairs(tmp_path / "new.a.xlf", Choice(("de", "en")), UNICODE))) == 4
    assert translated("b.xlf", text) == text


def test_xliff_2_keeps_its_prefixes(translated):
    text = translated("a.xliff", XLIFF_2)
    assert (
        '<x:target>He sees <x:pc id="1">the book</x:pc>.</x:target></x:segment>' in text
        and text.count("<x:target") == 1
    )
    root = ElementTree.fromstring(text)
    assert root.get("trgLang") == "en" and root.find(".//{*}segment").get("subState") == "jtr:machine-translation"


def test_a_catalogue_gets_fuzzy_entries(translated):
    first, plural, mine, obsolete = polib.pofile(translated("a.po", CATALOGUE, "latin-1"))
    assert (first.msgstr, first.msgctxt) == ("  He sees %s.\nThe man sees the Café.\n", "Buch")
    assert (first.flags, first.occurrences, first.tcomment) == (
        ["fuzzy", "c-format"],
        [("main.c", "1")],
        "Machine translation by jtr.",
    )
    assert plural.msgstr_plural == {0: "He sees the book.", 1: "He sees %d.", 2: "He sees %d."}
    assert (mine.msgstr, mine.flags, obsolete.msgstr) == ("Mine.", [], "")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.xlf", XLIFF_2[:-9], "line 3: this is not well-formed"),
        ("a.xlf", "<tmx/>", "not XLIFF"),
        ("a.xlf", '<!DOCTYPE a [<!ENTITY b "c">]><xliff>&b;</xliff>', "declares entities"),
        ("a.po", 'msgid "a"\nnonsense\n', "line 2: this is not valid PO"),
        ("a.html", "<p>a\n<p>" + "a " * 10_001, "line 2: the line has 10,001 words"),
    ],
    ids=range(5),
)
def test_a_bad_document_is_named_and_no_output_is_lost(refused, raw_run, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    (tmp_path / "out").write_text("old")
    assert message in refused("decode", model=raw_run, input=tmp_path / name, output=tmp_path / "out")
    assert (tmp_path / "out").read_text() == "old"


def test_an_xliff_file_may_be_larger_than_any_one_tag(translated):
    note = f"<note>{'ä ' * 2_000_000}</note>"
    assert note in translated("a.xlf", XLIFF_1.replace("<note>Er sieht das Buch.</note>", note), "utf-16")


@pytest.mark.parametrize(
    ("flag", "source", "asked", "answer", "written"),
    [
        ("c-format", "%s hat 5%% von %04lo", "%1$s hat 5%% von %2$04lo", "%2$04lo of %1$s", "%2$04lo of %1$s"),
        ("c-format", "%s hat %%1$ %d", "%1$s hat %%1$ %2$d", "%1$s has %%1$ %2$d", "%s has %%1$ %d"),
        ("c-format", "%2$s hat %1$d", "%2$s hat %1$d", "%1$d of %2$s", "%1$d of %2$s"),
        ("c-format", "%*s hat %d", "%*s hat %d", "%*s has %d", "%*s has %d"),
        ("python-format", "%s hat %d", "%s hat %d", "%s has %d", "%s has %d"),
    ],
)
def test_directives_get_numbers_where_they_may_and_must(flag, source, asked, answer, written):
    document = po_files.read(f'#, {flag}\nmsgid "{source}"\nmsgstr ""\n', ("de", "en"), "a.po")
    assert document.lines == [asked] and polib.pofile(document.filled([answer]))[0].msgstr == written
