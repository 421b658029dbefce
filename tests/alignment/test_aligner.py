import itertools
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from samples import sample_pairs, write_lines

import jtr as api
from jtr import _core
from jtr.alignment.symmetrisation import symmetrise
from jtr.corpus.pair import format_links
from jtr.corpus.synthetic import synthetic_pairs
from jtr.storage.arrays import ArrayFile, write_arrays

REACH, ANYWHERE, UNLINKED = 7, 15, 16


def sample(count, seed=0):
    return [pair for pair, *_ in synthetic_pairs(count, seed)]


def texts(pairs):
    return [(" ".join(pair.source), " ".join(pair.target)) for pair in pairs]


def f_score(found, true):
    right = sum(len(set(a.links) & set(b.links)) for a, b in zip(found, true, strict=True))
    return 2 * right / sum(len(pair.links) for pair in [*found, *true])


def with_shuffled_tenth(pairs):
    rows = range(0, len(pairs), 10)
    return [(source, pairs[row - 10 if row in rows else row][1]) for row, (source, _) in enumerate(pairs)], set(rows)


@pytest.fixture(scope="module")
def aligner():
    return api.train_aligner(texts(sample(600)))


def brute_force(emissions, moves):
    words, givens = emissions.shape

    def ways(word, start, stop):
        yield ANYWHERE, moves[word, ANYWHERE] / givens
        if abs(stop - start) <= REACH:
            yield REACH + stop - start, moves[word, REACH + stop - start]

    total, posteriors, counts = 0.0, np.zeros_like(emissions), np.zeros_like(moves)
    for path in itertools.product([None, *range(givens)], repeat=words):
        steps, position = [], -1
        for word, given in enumerate([*path, givens]):
            steps.append([(UNLINKED, moves[word, UNLINKED])] if given is None else list(ways(word, position, given)))
            position = position if given is None else given
        links = [(word, given) for word, given in enumerate(path) if given is not None]
        for taken in itertools.product(*steps):
            weight = math.prod(weight for _, weight in taken) * math.prod(emissions[link] for link in links)
            total += weight
            for link in links:
                posteriors[link] += weight
            for word, (move, _) in enumerate(taken):
                counts[word, move] += weight
    return math.log(total), posteriors / total, counts / total


@pytest.mark.parametrize(("words", "givens"), [(1, 1), (4, 1), (4, 3), (3, 7), (3, 8), (2, 15), (2, 17), (1, 30)])
def test_forward_backward_sums_are_those_of_all_alignments(words, givens):
    chance = np.random.default_rng(100 * words + givens)
    emissions, moves = chance.lognormal(0, 2, (words, givens)), chance.dirichlet(np.ones(17), words + 1)
    found = _core.forward_backward(emissions.tolist(), moves.tolist())
    for ours, expected in zip(found, brute_force(emissions, moves), strict=True):
        np.testing.assert_allclose(ours, expected, rtol=1e-4, atol=1e-6)


def test_it_finds_the_true_links_of_new_pairs(aligner):
    new = sample(100, seed=5)
    assert f_score(aligner.align(texts(new)), new) > 0.85


def test_threads_change_nothing(tmp_path, aligner):
    for threads in (1, 3):
        api.train_aligner(texts(sample(600)), threads=threads).save(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    assert api.align(texts(sample(600)), threads=3) == aligner.align(texts(sample(600)))


def test_a_saved_aligner_gives_the_same_links_and_scores(tmp_path, aligner):
    aligner.save(tmp_path / "saved")
    pairs = texts(sample(50) + sample(50, seed=5))
    assert list(api.load_aligner(tmp_path / "saved").stream(pairs)) == list(aligner.stream(pairs))


def test_unseen_words_are_linked_by_spelling_across_scripts(aligner):
    (pair,) = aligner.align([("Петербург Амстердам 1703 .", "1703 Amsterdam Petersburg .")])
    assert list(pair.links) == [(0, 2), (1, 1), (2, 0), (3, 3)]


def test_a_word_list_overrules_word_order():
    pairs = [("qoph zayin", "lamed beth"), *texts(sample(300))]
    assert (0, 1) not in api.align(pairs)[0].links
    assert list(api.align(pairs, word_list=[("qoph", "beth"), ("zayin", "lamed")])[0].links) == [(0, 1), (1, 0)]


def test_shuffled_pairs_score_lowest():
    noisy, shuffled = with_shuffled_tenth(texts(sample(600)))
    scores = [scored.score for scored in api.train_aligner(noisy).stream(noisy)]
    assert len(shuffled & set(np.argsort(scores)[:90].tolist())) >= 54


def test_empty_and_long_pairs_keep_their_place(aligner):
    words = [f"w{number}x" for number in range(1001)]
    pairs = [("", ""), ("a", ""), (" ".join(words[:1000]),) * 2, (" ".join(words),) * 2]
    found = list(aligner.stream(pairs))
    assert [scored.score == -math.inf for scored in found] == [True, True, False, True]
    assert [len(scored.pair.links) for scored in found] == [0, 0, 1000, 0]
    assert all(source == target for source, target in found[2].pair.links)
    assert [list(pair.links) for pair in api.align([("", "")])] == [[]]


def test_an_endless_input_is_streamed(aligner):
    assert len(list(itertools.islice(aligner.stream(itertools.repeat(("a", "b"))), 3))) == 3


def test_heuristics_join_the_two_directions(aligner):
    pairs = texts(sample(50, seed=5))
    forward, reverse, union = (list(aligner.stream(pairs, symmetrise=name)) for name in ("forward", "reverse", "union"))
    assert forward != reverse
    for one, other, both in zip(forward, reverse, union, strict=True):
        assert len({target for _, target in one.pair.links}) == len(one.pair.links)
        assert len({source for source, _ in other.pair.links}) == len(other.pair.links)
        known = dict(zip([*one.pair.links, *other.pair.links], one.posteriors + other.posteriors, strict=True))
        assert list(zip(both.pair.links, both.posteriors, strict=True)) == sorted(known.items())


def test_the_final_step_needs_one_free_word_or_two():
    forward, backward = [(0, 0), (0, 3)], [(0, 0)]
    assert symmetrise(forward, backward, "grow-diag-final") == [(0, 0), (0, 3)]
    assert symmetrise(forward, backward, "grow-diag-final-and") == [(0, 0)]


def test_a_damaged_file_is_refused(tmp_path, aligner):
    path = tmp_path / "saved"
    aligner.save(path)
    whole, file = path.read_bytes(), ArrayFile(path, "aligner")
    arrays, meta = {name: file.array(name).copy() for name in file.names()}, file.meta
    for content in (b"", whole[:40], whole[:-100], whole[:9000] + bytes(5000) + whole[14000:]):
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(api.JtrError, match=r"bad.*damaged"):
            api.load_aligner(tmp_path / "bad")
    for name, change in {
        "links.0.prefixes": lambda array: array + 10**6,
        "links.1.counts": lambda array: array * np.nan,
        "source.moves": lambda array: array[1:],
        "target.2.occurrences": lambda array: array[1:],
    }.items():
        write_arrays(tmp_path / "bad", "aligner", arrays | {name: change(arrays[name])}, **meta)
        with pytest.raises(api.JtrError, match=r"bad.*damaged"):
            api.load_aligner(tmp_path / "bad")


def test_the_command_saves_loads_and_scores_fast_aligns_format(jtr, tmp_path, aligner):
    pairs, text, saved = texts(sample(600)), tmp_path / "text.de-en", tmp_path / "saved"
    text.write_text("".join(f"{source} ||| {target}\n" for source, target in pairs))
    expected = list(aligner.stream(pairs))
    links = jtr("align", input=text, save=saved).out
    assert links.splitlines() == [format_links(scored.pair.links) for scored in expected]
    assert jtr("align", input=text, load=saved, scores=tmp_path / "s", posteriors=tmp_path / "p").out == links
    assert np.loadtxt(tmp_path / "s") == pytest.approx([scored.score for scored in expected], abs=1e-4)
    written = [float(link.split(":")[1]) for link in (tmp_path / "p").read_text().split()]
    assert written == pytest.approx([value for scored in expected for value in scored.posteriors], abs=1e-3)
    assert 0.5 <= min(written) < max(written) <= 1


def test_a_run_keeps_its_aligner_and_lists_the_pairs_that_it_drops(tmp_path):
    pairs = texts(sample(600))
    chance = random.Random(1)
    pairs[41] = (pairs[41][0], " ".join(chance.choice(target.split()) for _, target in pairs[:8]))
    data = {"train": [("", "x"), *pairs], "dev": pairs[:5], "tokenizer": "none", "min_pair_score": 0.3}
    api.train(data, ["phrase"], stop_after="data", out=tmp_path)
    (listing,) = tmp_path.glob("steps/alignment-*/dropped.tsv")
    lines = [int(line.split("\t")[0]) for line in listing.read_text().splitlines()]
    assert 43 in lines
    assert len(lines) < 30
    kept = ArrayFile(listing.with_name("lines.bin"), "text").array("lines") + 1
    assert sorted([*lines, *kept]) == list(range(2, 602))
    new = sample(50, seed=5)
    assert f_score(api.load_aligner(tmp_path).align(texts(new)), new) > 0.85


def test_without_sil_thot_its_models_say_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "thot", None)
    with pytest.raises(api.JtrError, match="needs the package sil-thot"):
        api.align([("a", "b")], model="hmm")
    assert len(api.align([("a", "b")])) == 1


@pytest.mark.slow
def test_a_run_with_eflomals_links_keeps_them_until_told_otherwise(tmp_path):
    def aligned(**aligner):
        data = {"train": texts(sample(20)), "dev": texts(sample(3, 1)), "aligner": {"samplers": 1, **aligner}}
        api.train(data, ["phrase"], stop_after="data", out=tmp_path)
        return len(list(tmp_path.glob("steps/alignment-*"))), (tmp_path / "aligner.bin").exists()

    assert [aligned(model="eflomal"), aligned(), aligned(model="jtr"), aligned()] == [(1, False)] * 2 + [(2, True)] * 2


def test_training_and_scoring_take_a_pipe(tmp_path, jtr):
    text = write_lines(tmp_path / "text", [f"{' '.join(p.source)} ||| {' '.join(p.target)}" for p in sample_pairs(50)])
    command = [sys.executable, "-m", "jtr", "align", "input=-", f"scores={tmp_path}/piped"]
    links = subprocess.run(command, input=text.read_text(), capture_output=True, text=True, check=True).stdout
    assert links == jtr("align", input=text, scores=tmp_path / "named").out
    assert (tmp_path / "piped").read_text() == (tmp_path / "named").read_text()


@pytest.mark.parametrize("entries", [[], [("", "house")]])
def test_a_word_list_without_entries_gets_a_warning(entries, caplog):
    api.train_aligner([("das haus", "the house")], word_list=entries)
    assert "The word list has no entry" in caplog.text
