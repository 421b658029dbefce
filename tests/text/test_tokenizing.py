import logging
import re
import tempfile
import unicodedata
from pathlib import Path

import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import AWKWARD_WORDS, lines_of, raw_pairs, write_lines

from jtr.formats.parallel import ParallelFiles
from jtr.text import learning
from jtr.text.loading import load_tokenizer
from jtr.text.preparation import tokenise_corpus
from jtr.text.segments import TargetSentence
from jtr.text.word_tokenizer import FORMS_FILE
from jtr.translation.glossary import Glossary
from jtr.translation.source_text import SourceText

INVISIBLE = "\u00ad\u200b\u2060\ufeff\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
CHINESE = [("I like books.", "我喜欢读新的书。"), ("He likes tea, too.", "他也喜欢喝茶，对吗？")] * 5
SYLLABLES = ["ka", "ti", "mu", "ne", "wa", "ri", "xa"]


def learned(pairs, languages=("de", "en"), name="words", subwords=200):
    with tempfile.TemporaryDirectory() as folder:
        tokenise_corpus(pairs, name, languages, subwords, Path(folder), 1)
        return load_tokenizer(Path(folder))


def on_target(lines, language="xx"):
    return learned([("Ja", line) for line in lines], ("de", language))


def expected_of(line):
    return re.sub(
        "[ \t\r]+", " ", unicodedata.normalize("NFC", line.translate(dict.fromkeys(map(ord, INVISIBLE))))
    ).strip(" ")


def words_with(mark):
    return [f"{a}{mark}{b}{c} {c}{a}{mark}." for a in SYLLABLES for b in SYLLABLES for c in SYLLABLES[:2]]


TOKENIZERS = {
    "words": learned(
        [*raw_pairs(60), *[("Dr. No geht's, wie's ist's.", "L'eau d'or, l'air d'un l'an d'été.")] * 3], ("tr", "nl")
    ),
    "letters": learned([(line, line.replace("'", "+")) for line in words_with("'")], ("el", "hch")),
    "subwords": learned(raw_pairs(60), name="sentencepiece"),
    "chinese": learned(CHINESE, ("en", "zh")),
}
FRAGMENTS = [
    *AWKWARD_WORDS,
    *[
        "Der",
        "mann",
        "MANN",
        "İşçi",
        "ıi",
        "IJs",
        "ijs",
        "ΟΔΌΣ",
        "ǅ",
        "ß",
        "ẞ",
        "ᏣᏍᎪ",
        "我喜欢",
        "ๆภาษาไทย",
        "ที่นี่",
        "ខ្មែរ",
        "हिन्दी",
        "क्षि",
        "مرحبا\u200cها",
        "\u0600١",
        "한국어",
        "ᄒ",
        "ᅡ",
    ],
    *[
        "👩\u200d💻",
        "👍🏽",
        "🇩🇪",
        "1️⃣",
        "❤️",
        "l'",
        "'s",
        "’",
        "'",
        '"',
        "„",
        "“",
        "«",
        ".",
        "...",
        ",",
        ":",
        "!",
        "?",
        "-",
        "+",
        "%",
        "€",
        "10",
        "000",
        "km/h",
        "3.5",
        "{a}",
        "%s",
        "<b>",
        "</b>",
        "&amp;",
        "a@b.de",
    ],
    *[
        "https://a.de/x",
        '<a b="c d">',
        "{ ⟦join⟧ ￭a }",
        "⟦join⟧",
        "⟦U+00A0⟧",
        "￭",
        "￭a",
        "▁",
        "\u0301",
        "\u200d",
        "Dr.",
        "z.B.",
    ],
    *[" "] * 20,
    *"\u00a0\u202f\u3000\u2028\x85\x1f\t" + INVISIBLE[:3],
]
LINES = st.lists(
    st.sampled_from(FRAGMENTS)
    | st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\n\0"), max_size=2),
    max_size=14,
).map("".join)


@pytest.mark.parametrize("name", TOKENIZERS)
@settings(max_examples=300)
@given(line=LINES, side=st.integers(0, 1))
def test_any_line_comes_back_and_no_grapheme_cluster_is_split(name, line, side):
    line, tokenizer = unicodedata.normalize("NFC", line), TOKENIZERS[name]
    tokens = tokenizer.tokenize(line, side)
    assert " ".join(tokens).split() == tokens
    assert tokenizer.detokenize(tokens, side) == expected_of(line)
    scanned = tokenizer._sides[side].scanner.scan(expected_of(line))
    for left, right, gap in zip(scanned.tokens, scanned.tokens[1:], scanned.gaps[1:], strict=False):
        assert gap or len(regex.findall(r"\X", left + right)) == sum(
            len(regex.findall(r"\X", each)) for each in (left, right)
        )


@pytest.mark.slow
def test_every_dev_and_test_line_of_the_real_corpora_comes_back(shared):
    checked = 0
    for folder in sorted({path.parent for path in (shared / "data").rglob("dev.*")}):
        codes = sorted({path.name.split(".")[1] for path in folder.glob("dev.*")} - {"gold"})
        sets = {
            name: list(ParallelFiles(tuple(next(folder.glob(f"{name}.{code}*")) for code in codes)))
            for name in ("train", "dev", "test", "out_dev", "out_test")
            if any(folder.glob(f"{name}.*"))
        }
        tokenizer = learned(sets.pop("train")[:3000], tuple(codes))
        for side, line in (item for pairs in sets.values() for pair in pairs for item in enumerate(pair)):
            assert tokenizer.detokenize(tokenizer.tokenize(line, side), side) == expected_of(line)
            checked += 1
    assert checked > 35_000


@pytest.mark.parametrize("mark", "'’+:=@_")
def test_a_mark_that_is_a_letter_stays_in_its_word(mark):
    tokenizer, edge = on_target(words_with(mark)), mark * (mark != ":")
    assert tokenizer.target_words(f"zo{mark}lo lu{edge}, ya.") == [f"zo{mark}lo", f"lu{edge}", ",", "ya", "."]
    assert not tokenizer._sides[1].scanner.scan(f"zo{mark}lo").spans


@pytest.mark.parametrize(
    ("seen", "line", "tokens"),
    [
        (["l'eau l'air l'homme d'or d'eau", "eau air homme or"], "l’ami d'ici, l' an", "l' ami d' ici , l' an"),
        (["the man's dog's cat's", "man dog cat"], "the boy's 'toy'", "the boy 's ' toy '"),
        (["a + b"], "sha+ri", "sha + ri"),
        (["x"], "Ye' tö kë̀ ĩ̱ã Ọmọ́", "Ye ' tö kë̀ ĩ̱ã Ọmọ́"),
        (
            ["see Dr. No", "ask Dr. Who", "a Dr. X"],
            "by Dr. J. Smith, U.S. at home.",
            "by Dr. J. Smith , U.S. at home .",
        ),
    ],
)
def test_other_marks_are_tokens(seen, line, tokens):
    assert on_target(seen).target_words(line) == unicodedata.normalize("NFC", tokens).split()


@pytest.mark.parametrize(
    ("language", "seen", "new"),
    [
        ("hi", "मैं पढ़ता हूँ। तुम आओ।", "तुम पढ़ो।"),
        ("fa", "من می\u200cخواهم، باشه؟", "کتاب\u200cها، باشه؟"),
        ("kor", "나는 간다.", "학교에 간다."),
        ("ru", "Он сказал: «да» и ушёл.", "Она: «нет» и всё."),
        ("fr", "Il dit\u00a0: « un homme » est là ?", "Qui\u00a0: « une eau » ?"),
        ("de", "Er sagt „ja“ und geht.", "Sie ruft „nein“ (leise) und geht."),
        ("en", "A man sleeps", 'He said, "go (now)" at 5%.'),
        ("zh", "我喜欢读新的书。", "他也读，对吗？"),
        ("zh", "我 喜欢 读 书 。", "他 也 读 。"),
    ],
)
def test_output_is_spaced_as_the_training_text_is(language, seen, new):
    tokenizer = on_target([seen], language)
    assert tokenizer.restore(tokenizer.prepare("Ja"), [TargetSentence(tokenizer.target_words(new), ())]) == new


@pytest.mark.parametrize(
    ("language", "word", "capitalised", "upper"),
    [
        ("tur", "işçi", "İşçi", "İŞÇİ"),
        ("nld_Latn", "ijs", "IJs", "IJS"),
        ("el", "οδός", "Οδός", "ΟΔΟΣ"),
        ("de-CH", "groß", "Groß", "GROSS"),
        ("xyz", "ijs", "Ijs", "IJS"),
    ],
)
def test_capitals_follow_the_language(language, word, capitalised, upper):
    tokenizer = learned([("Ja, nein ja", f"Xxxx {word} {word}")], ("de", language))
    outputs = [
        tokenizer.restore(tokenizer.prepare(line), [TargetSentence([word], [(0, 0)])])
        for line in ("Ja", "NEIN", "nein")
    ]
    assert outputs == [capitalised, upper, word]
    assert tokenizer.target_words(capitalised) == tokenizer.target_words(upper) == [word]


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("Er sieht das Buch. Der Mann sieht es! Er auch?", 3),
        ("Er sieht z. B. Dr. Meier am 3. Mai. Der Mann auch.", 2),
        ("Die 2. Frau sieht J. Smith und www.a.org/b.C an.", 1),
        ("Er ist 25. Der Mann nicht.", 2),
        ("1. Der Mann sieht es.", 1),
        ("Er sagt: „Ja. Nein.“ Der Mann geht.", 2),
        ("Er kauft Obst usw. und geht.", 1),
        ("er geht. er kommt.", 2),
        ("他来了。她走了！", 2),
        ("<li>Das Buch</li><li>Der Mann</li>", 2),
    ],
)
def test_sentences(line, count):
    assert len(learned([*raw_pairs(20), ("Er und der Mann", "x")]).prepare(line).sentences) == count


@pytest.mark.parametrize(
    ("line", "reversed_line"),
    [
        ("%s a %04lo b %jd", "%s b %04lo a %jd"),
        ("{:d} a {} b {name}", "{name} b {:d} a {}"),
        ("%1$s a %2$d", "%2$d a %1$s"),
        ("%<PRIu64> a %(x)s b %s", "%<PRIu64> b %(x)s a %s"),
    ],
)
def test_only_placeholders_with_a_name_or_a_number_change_places(line, reversed_line):
    tokenizer = on_target(["a b"] * 5)
    prepared = tokenizer.prepare(line)
    words = prepared.sentences[0].words
    backwards = TargetSentence(words[::-1], [(at, len(words) - 1 - at) for at in range(len(words))])
    assert tokenizer.restore(prepared, [backwards]) == reversed_line


def test_sentences_of_a_line_that_is_read_in_windows():
    line = " ".join(["Er sieht heute das Buch nicht."] * 500)
    assert [len(sentence.words) for sentence in learned(raw_pairs(20)).prepare(line).sentences] == [7] * 500


def test_only_a_side_without_spaces_is_split_into_subwords():
    tokenizer = learned(CHINESE, ("en", "xyz"), subwords=24)
    assert tokenizer.source_words("like unheardof") == ["like", "unheardof"]
    assert 2 < len(tokenizer.target_words("我喜欢喝新的茶")) < 7


def test_subwords_lower_their_vocabulary_and_terms_match_whole_words(caplog):
    with caplog.at_level(logging.WARNING, "jtr"):
        tokenizer = learned(
            [*raw_pairs(50), *((chinese, english) for english, chinese in CHINESE)],
            name="sentencepiece",
            subwords=50_000,
        )
    assert "the vocabulary is lowered" in caplog.text
    glossary = Glossary([("mann", "sir"), ("读新", "reading")], tokenizer)
    lines = ["Der Mann.", "der mannschaft", "schneemann", "他读新了"]
    assert [len(each.terms) for each in SourceText.prepare(lines, tokenizer, glossary).sentences] == [1, 0, 0, 1]


def test_the_commands_give_a_file_back(raw_run, jtr, tmp_path):
    lines = ["Der  Mann , „liest“ <a href='x y'>C++</a>!", "", "DAS BUCH\u00a0👩‍💻"]
    for side in ("source", "target"):
        jtr(
            "tokenize",
            model=raw_run,
            side=side,
            input=write_lines(tmp_path / "text", lines),
            output=tmp_path / "tokens",
        )
        assert jtr("detokenize", model=raw_run, side=side, input=tmp_path / "tokens").out.split("\n")[:-1] == list(
            map(expected_of, lines)
        )
    assert "👩‍💻" in lines_of(tmp_path / "tokens")[2].split()
    assert (
        jtr(
            "detokenize", model=raw_run, side="target", input=write_lines(tmp_path / "plain", ["the man sees it ."])
        ).out
        == "The man sees it.\n"
    )


@pytest.mark.parametrize("split_all", [False, True])
def test_the_sides_are_learned_alike_in_processes(tmp_path, monkeypatch, split_all):
    monkeypatch.setattr(learning, "_LEAST_PAIRS_FOR_PROCESSES", 0)

    def learned(processes):
        (folder := tmp_path / str(processes)).mkdir()
        texts = learning.learn_tokenizer(raw_pairs(200), ("de", "en"), 300, split_all, folder, processes)
        return list(map(list, texts)), [(folder / name).read_bytes() for name in ("tokenizer.json", FORMS_FILE)]

    assert learned(2) == learned(1)
