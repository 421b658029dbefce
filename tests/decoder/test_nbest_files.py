import pytest
from samples import AWKWARD_WORDS, write_lines

from jtr import JtrError
from jtr.decoder.nbest_files import Entry, format_entry, read_nbest
from jtr.formats.lines import UNICODE

FORMS = {
    "moses": (
        "0 ||| a b  ||| LM0= -1.5 TM0= 1 2 ||| -3 ||| 0-0 1-1 ",
        {"LM0": [-1.5], "TM0": [1, 2]},
        -3,
        [(0, 0), (1, 1)],
    ),
    "moses, old labels": ("0||| a b ||| d: 0 -7 lm: -41 ||| -14", {"d": [0, -7], "lm": [-41]}, -14, None),
    "moses, segment markers": ("0 ||| a |0-1| b |2-2|  ||| w: -2 ||| 1", {"w": [-2]}, 1, None),
    "moses, segmentation": ("0 ||| a b ||| w= -2 ||| 1 ||| 0-1=0 2=1 ||| 0-0 2-1", {"w": [-2]}, 1, [(0, 0), (2, 1)]),
    "moses, segmentation alone": ("0 ||| a b ||| w= -2 ||| 1 ||| 0-1=0 2=1", {"w": [-2]}, 1, None),
    "marian": ("0 ||| a b ||| 0-0 1-1 ||| F0= -1.6 ||| -1.6", {"F0": [-1.6]}, -1.6, [(0, 0), (1, 1)]),
    "cdec and joshua": ("0 ||| a b ||| Glue=3 lm_0=-28.5 ||| 0", {"Glue": [3], "lm_0": [-28.5]}, 0, None),
    "phrasal": (
        "0 ||| a b ||| TM:lex(f|t): -2.3E1 LexR::swap: -1E0 ",
        {"TM:lex(f|t)": [-23], "LexR::swap": [-1]},
        None,
        None,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_each_decoders_form(tmp_path, form):
    line, *expected = FORMS[form]
    assert list(read_nbest(write_lines(tmp_path / "list", [line]), UNICODE)) == [(0, [Entry(1, ["a", "b"], *expected)])]


def test_awkward_words_survive_and_never_look_like_separators(tmp_path):
    entry = Entry(1, AWKWARD_WORDS, {"F": [1.0]}, 2.0, [(0, 0)])
    (tmp_path / "list").write_text(format_entry(0, entry), encoding="utf-8")
    assert format_entry(0, entry).count("|||") == 4
    assert list(read_nbest(tmp_path / "list", UNICODE)) == [(0, [entry])]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["a b"], "line 1: 'a b' does not start with a sentence id"),
        (["0 ||| a"], "line 1: the line has no features"),
        (["0 ||| a ||| F= 1 ||| 1", "0 ||| a ||| F= x ||| 1"], "line 2: 'x' is neither"),
        (["0 ||| a ||| F= nan ||| 1"], "not a finite number"),
        (["1 ||| a ||| F= 1 ||| 1", "0 ||| a ||| F= 1 ||| 1"], "line 2: sentence 0 comes after sentence 1"),
    ],
)
def test_names_what_is_wrong(tmp_path, lines, message):
    with pytest.raises(JtrError, match=message):
        list(read_nbest(write_lines(tmp_path / "list", lines), UNICODE))
