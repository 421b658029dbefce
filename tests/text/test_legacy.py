import pytest

from jtr.text.loading import load_tokenizer
from jtr.text.preparation import tokenise_corpus
from jtr.text.segments import TargetSentence


def text_of(tokenizer, words, line):
    return tokenizer.restore(tokenizer.prepare(line), [TargetSentence(words, ())])


RAW = [
    ("Der Mann sagt: „Ja“.", "The man doesn't see Anna, the cook."),
    ("Ist der Mann da?", "Is the man there? Anna is."),
]


def test_moses_tokenising_truecases_and_gives_ordinary_text_back(tmp_path):
    source, target = tokenise_corpus(RAW, "moses", ("de", "en"), 0, tmp_path, 1)
    assert source[0][:2] == ["der", "Mann"]
    assert target[1] == ["is", "the", "man", "there", "?", "Anna", "is", "."]
    tokenizer = load_tokenizer(tmp_path)
    assert [text_of(tokenizer, tokenizer.target_words(text), line) for line, text in RAW] == [text for _, text in RAW]
    assert text_of(tokenizer, ["the", "man"], "der Mann") == "the man"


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
    assert text_of(tokenizer, tokenizer.target_words(new), "Ja") == new
