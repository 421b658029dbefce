import pytest
from samples import write_corpus

from jtr import AlignedPair, load_run
from jtr.alignment.lexicon import Lexicon
from jtr.corpus.aligned import AlignedCorpus
from jtr.decoder.backoff import UnknownWordBackoff

WORDS = {"zitronen": "lemon", "kuchen": "cake", "gelben": "yellow", "arbeit": "work", "zimmer": "room"}
PAIRS = [AlignedPair([source], [target], [(0, 0)]) for source, target in WORDS.items()]


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("zitronenkuchen", [["lemon", "cake"]]),
        ("Arbeitszimmer", [["work", "room"]]),
        ("zitronen-kuchen", [["lemon", "cake"]]),
        ("gelbes", [["yellow"]]),
        ("xylophon", []),
        ("kuchen" * 20, []),
    ],
)
def test_an_unknown_word_is_copied_or_read_as_known_ones(word, expected):
    guesses = UnknownWordBackoff(Lexicon.count(AlignedCorpus.of(PAIRS))).options(word)
    assert [guess.words for guess in guesses] == [[word], *expected]


def test_a_known_word_is_not_guessed():
    assert UnknownWordBackoff(Lexicon.count(AlignedCorpus.of(PAIRS))).options("kuchen") == []


def test_a_guess_is_linked_to_its_word_and_scored(jtr, tmp_path):
    corpus = write_corpus(tmp_path / "corpus", extra=PAIRS * 3)
    system = "system.guessing.defaults=[phrase_osm,parts/guesses]"
    jtr("train", system, data__dir=corpus, systems="[guessing]", tuning="none", metrics="[bleu]", out=tmp_path / "run")
    (found,) = load_run(tmp_path / "run").translator("guessing").nbest(["zitronenkuchen"], 5)
    by_text = {translation.text: translation for translation in found}
    assert found[0].text == "lemon cake" and sorted(found[0].pair.links) == [(0, 0), (0, 1)]
    assert by_text["lemon cake"].features["Guesses0"][:3] == [0, 2, 0]
    assert by_text["zitronenkuchen"].features["Guesses0"] == [1, 0, 0, 0, 0]
