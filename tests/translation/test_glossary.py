import pytest
from samples import lines_of, write_lines

from jtr import JtrError, load_run
from jtr.formats.glossary import read_glossary
from jtr.formats.lines import UNICODE
from jtr.text.tokenizers import Tokenizer
from jtr.translation.glossary import Glossary
from jtr.translation.source_text import SourceText

TERMS = {"rotes auto": "red car", "auto": "automobile", "auto fahren": "car driving", "Essen": "Essen", "essen": "eat"}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("ein auto", [(1, 2, ["automobile"])]),
        ("ein rotes auto und ein Auto", [(1, 3, ["red", "car"]), (5, 6, ["automobile"])]),
        ("rotes auto fahren", [(0, 3, ["red", "car", "driving"])]),
        ("in Essen essen", [(1, 2, ["Essen"]), (2, 3, ["eat"])]),
        ("autobahn", []),
    ],
)
def test_matching(line, expected):
    assert SourceText.prepare([line], Tokenizer(), Glossary(TERMS.items(), Tokenizer())).sentences[0].terms == (
        expected or ()
    )


def test_a_term_with_two_translations_is_refused(tmp_path):
    with pytest.raises(JtrError, match="line 3: line 1 translates 'a' otherwise"):
        read_glossary(write_lines(tmp_path / "terms", ["a\tb", "", "a\tc"]), UNICODE)


@pytest.mark.parametrize("system", ["phrase", "phrase_jtr_brnn"])
def test_terms_appear_wherever_their_source_does(trained, corpus, system):
    terms = {"der mann": "the gentleman", "mann hat": "gentleman did", "weil": "for the reason that", "er": "HE"}
    lines = [*lines_of(corpus / "dev.de"), "der mann hat es , weil er will ."]
    for line, text in zip(lines, load_run(trained).translator(system, glossary=terms).translate(lines), strict=True):
        assert all(f" {target} " in f" {text} " for source, target in terms.items() if f" {source} " in f" {line} ")
