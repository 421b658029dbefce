import logging

import pytest
from samples import AWKWARD_WORDS, sample_pairs

from jtr.corpus.classes import induced_classes
from jtr.corpus.text import Text
from jtr.progress import log
from jtr.text.loading import load_tokenizer
from jtr.text.preparation import suitable_tokenizer, tokenise_corpus
from jtr.translation.glossary import Glossary

RAW = [
    ("Der Mann sagt: „Ja“.", "The man doesn't see Anna, the cook."),
    ("Ist der Mann da?", "Is the man there? Anna is."),
]


def test_moses_tokenising_truecases_and_gives_ordinary_text_back(tmp_path):
    source, target = tokenise_corpus(RAW, "moses", ("de", "en"), 0, tmp_path, 1)
    assert source[0][:2] == ["der", "Mann"]
    assert target[1] == ["is", "the", "man", "there", "?", "Anna", "is", "."]
    tokenizer = load_tokenizer(tmp_path)
    assert [tokenizer.target_text(tokenizer.target_words(text), line) for line, text in RAW] == [
        text for _, text in RAW
    ]
    assert tokenizer.target_text(["the", "man"], "der Mann") == "the man"


@pytest.mark.parametrize(
    ("language", "seen", "new", "words"),
    [
        ("hi", "मैं पढ़ता हूँ। तुम आओ।", "तुम पढ़ो।", 3),
        ("fa", "من می\u200cخواهم، باشه؟", "کتاب\u200cها، باشه؟", 4),
        ("yo", "Ọmọ́ mi dé.", "Ẹ káàárọ̀.", 3),
        ("kor", "나는 간다.", "학교에 간다.", 3),
        ("tr", "Ev Van'da.", "Ankara'da ev.", 5),
        ("ru", "Он сказал: «да» и ушёл.", "Она: «нет» и всё.", 8),
        ("fr", "Il dit : « l’homme » est là ?", "Qui : « l’eau » ?", 7),
        ("en", "A man sleeps", 'He said, "go (now)" at 5%.', 13),
    ],
)
def test_translations_are_spaced_as_the_training_text_is(tmp_path, monkeypatch, language, seen, new, words):
    monkeypatch.setattr("jtr.processes.map_in_processes", lambda work, tasks, _: map(work, tasks))
    tokenise_corpus([("Ja", seen)], "moses", ("de", language), 0, tmp_path, 1)
    tokenizer = load_tokenizer(tmp_path)
    assert len(tokenizer.target_words(new)) == words
    assert tokenizer.target_text(tokenizer.target_words(new), "Ja") == new


@pytest.mark.parametrize(
    ("line", "expected"),
    [("我很喜欢读新的书。", "sentencepiece"), ("我 很 喜欢 读 书 。", "moses"), ("Donaudampfschiff", "moses")],
)
def test_text_without_spaces_gets_subwords(line, expected):
    assert suitable_tokenizer([("I like reading.", line)]) == expected


@pytest.fixture
def subwords(tmp_path, monkeypatch):
    notes = []
    monkeypatch.setattr(log, "handlers", [logging.Handler()])
    log.handlers[0].emit = lambda record: notes.append(record.getMessage())
    pairs = [(" ".join(pair.source), " ".join(pair.target)) for pair in sample_pairs(50)] + [
        ("我喜欢读书", "我不喜欢")
    ] * 5
    tokenise_corpus(pairs, "sentencepiece", ("de", "en"), 50_000, tmp_path, 1)
    return load_tokenizer(tmp_path), notes


def test_subwords_survive_the_round_trip_and_the_vocabulary_is_lowered(subwords):
    tokenizer, notes = subwords
    assert "the vocabulary is lowered" in notes[0]
    for line in ["Der Mann liest …", "我喜欢新的字", "ﬁ ½ ① 🙂 a▁b \ue000_", " ".join(AWKWARD_WORDS), ""]:
        assert tokenizer.target_text(tokenizer.source_words(line), line) == line


def test_terms_match_whole_words_among_subwords(subwords):
    glossary = Glossary([("mann", "sir"), ("读书", "reading")], subwords[0])
    assert [
        len(glossary.sentence(line).terms) for line in ("der mann.", "der mannschaft", "schneemann", "他读书了")
    ] == [1, 0, 0, 1]


def test_clustering_finds_the_classes_that_made_the_text():
    groups = [[f"{letter}{n}" for n in range(5)] for letter in "abc"]
    classes = induced_classes(
        Text.of([groups[0][n % 5], groups[1][n // 5 % 5], groups[2][n // 25]] for n in range(125)), 3
    )
    assert (
        sorted(sorted(word for word in classes if classes[word] == label) for label in set(classes.values())) == groups
    )
