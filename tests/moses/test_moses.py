import gzip
import itertools
import shutil

import numpy as np
import pytest
from samples import lines_of, write_corpus

from jtr import AlignedPair, NgramModel, export_moses, import_moses, load_run, train
from jtr.decoder.decoder import Sentence
from jtr.decoder.nbest_files import read_nbest
from jtr.formats.lines import UNICODE
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions

OLD_INI = """[ttable-file]
0 0 0 4 /gone/model/phrase-table
[lmodel-file]
8 0 5 ${PATH}/LM0.arpa
[distortion-file]
0-0 wbe-msd-bidirectional-fe-allff 6 /gone/reordering-table.gz
[distortion-limit]
6
"""


@pytest.mark.slow
def test_the_reference_model_scores_as_in_moses(shared, jtr, tmp_path):
    folder = shared / "reference/moses-model"
    jtr("import", moses=folder / "moses.ini", out=tmp_path / "run")
    decoder = ModelLoader(tmp_path / "run", RuntimeOptions(2)).first_pass(
        RunFolder(tmp_path / "run").read_system("moses")
    )
    lists = decoder.nbest([Sentence(line.split()) for line in lines_of(folder / "input.de")], 300, 2)
    segmentations = [line.split(" ||| ")[4].split() for line in lines_of(folder / "nbest.txt")]
    at_least, equal = [], 0
    for sentence, entries in read_nbest(folder / "nbest.txt", UNICODE):
        ours = {
            (tuple(h.pair.target), tuple(segment[::2] for segment in h.segments)): h for h in lists.hypotheses(sentence)
        }
        at_least.append(lists.scores[lists.sentences[sentence]] >= entries[0].total - 4e-3)
        for entry in entries:
            starts = tuple(
                tuple(int(side.split("-")[0]) for side in part.split("=")) for part in segmentations[entry.line - 1]
            )
            if same := ours.get((tuple(entry.words), starts)):
                assert same.pair.links == sorted(entry.links)
                differing = {
                    name
                    for name, values in entry.features.items()
                    if same.features[name] != pytest.approx(values, abs=2e-3)
                }
                # Moses merges OSM states with different histories, so its runners-up can carry another path's score.
                assert not differing or (differing == {"OpSequenceModel0"} and entry is not entries[0])
                equal += not differing and same.score == pytest.approx(entry.total, abs=2e-3, rel=2e-5)
    assert equal > 0.99 * len(segmentations)
    assert np.mean(at_least) >= 0.98


@pytest.mark.parametrize("system", ["phrase", "phrase_osm"])
def test_export_and_import_give_the_same_lists_after_a_move(trained, corpus, jtr, tmp_path, system):
    jtr("export", model=trained, system=system, out=tmp_path / "moses")
    shutil.move(tmp_path / "moses", tmp_path / "moved here")
    jtr("import", moses=tmp_path / "moved here/moses.ini", out=tmp_path / "run")
    lines = lines_of(corpus / "dev.de")
    assert load_run(tmp_path / "run").translator().nbest(lines, 5) == load_run(trained).translator(system).nbest(
        lines, 5
    )


def test_an_old_ini_means_the_same(trained, corpus, jtr, tmp_path):
    jtr("export", model=trained, system="phrase", out=tmp_path / "moses")
    weights = RunFolder(trained).read_system("phrase").weights
    # Old tables hold the phrase penalty as a fifth score, which is always e.
    table = tmp_path / "moses/phrase-table.gz"
    rows = [line.split(" ||| ") for line in gzip.decompress(table.read_bytes()).decode().splitlines()]
    table.write_text("".join(f"{source} ||| {target} ||| {scores} 2.718281828\n" for source, target, scores, _ in rows))
    sections = {
        "d": ("Distortion0", "LexicalReordering0"),
        "l": ("LM0",),
        "t": ("TranslationModel0", "PhrasePenalty0"),
        "w": ("WordPenalty0",),
    }
    text = "".join(
        f"[weight-{key}]\n" + "".join(f"{w}\n" for name in names for w in weights[name])
        for key, names in sections.items()
    )
    (tmp_path / "moses/old.ini").write_text(OLD_INI.replace(" 4 ", " 5 ") + text)
    jtr("import", moses=tmp_path / "moses/old.ini", out=tmp_path / "run")
    # An unknown word has no table scores, and so pays no phrase penalty in an old model.
    lines = ["der mann sieht das buch .", "er hat die frau nicht gesehen , weil sie das kind sieht ."]
    found, expected = (
        [best.score for (best,) in run.nbest(lines, 1)]
        for run in (load_run(tmp_path / "run").translator(), load_run(trained).translator("phrase", beam=200))
    )
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.slow
def test_real_models(shared, jtr, refused, tmp_path):
    folder, outputs = shared / "reference/wild/moses-model", []
    for index, (ini, text) in enumerate(
        [
            ("europarl-fr-en-lexreord/moses.new.ini", "to-translate.txt"),
            ("europarl-fr-en-lexreord/moses.old.ini", "to-translate.txt"),
            ("casseds2-fr-en/moses.ini", "test-data-token.fr"),
        ]
    ):
        jtr("import", moses=folder / ini, out=tmp_path / str(index))
        outputs.append(jtr("decode", model=tmp_path / str(index), input=(folder / ini).with_name(text)).out)
        assert " the " in outputs[-1]
    assert outputs[0] == outputs[1]
    message = refused("import", moses=folder / "ini-only/osm-emnlp2016.ini", out=tmp_path / "lacking")
    assert all(name in message for name in ("EditOps", "Generation", "LM2 on factors"))
    assert not (tmp_path / "lacking").exists()


def test_what_moses_lacks_is_named(trained, refused, tmp_path):
    assert "nothing like JTR0, BRNN0" in refused(
        "export", model=trained, system="phrase_jtr_brnn", out=tmp_path / "moses"
    )


@pytest.fixture(scope="module")
def exported(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported") / "moses"
    export_moses(load_run(trained), folder, "phrase")
    return folder


@pytest.fixture
def imported(exported, jtr, tmp_path):
    """Imports the exported ini with some replacements, and returns the system and the notes."""

    def run(*replacements):
        text = (exported / "moses.ini").read_text()
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "moses.ini").write_text(text)
        notes = jtr("import", moses=tmp_path / "moses.ini", out=tmp_path / "run").err
        return RunFolder(tmp_path / "run").read_system("moses"), notes

    return run


def test_our_own_ini_is_applied_whole(imported):
    assert "not apply" not in imported()[1]


@pytest.mark.parametrize(("algorithm", "beam"), [(0, 5000), (1, 200)])
def test_a_stack_of_0_has_no_limit(imported, algorithm, beam):
    system, _ = imported(("[stack]\n50", "[stack]\n0"), ("[search-algorithm]\n1", f"[search-algorithm]\n{algorithm}"))
    assert system.search.beam == beam


def test_weights_are_overwritten(imported, trained):
    old = RunFolder(trained).read_system("phrase").weights["TranslationModel0"]
    system, _ = imported(("[stack]", "[weight-overwrite]\nLM0= 0.25 TranslationModel0= x 1 x 2\n[stack]"))
    assert (system.weights["LM0"], system.weights["TranslationModel0"]) == ([0.25], [old[0], 1, old[2], 2])


def test_srilm_uses_a_file_up_to_its_order(imported, exported, tmp_path):
    system, _ = imported(("KENLM", "SRILM"), ("order=5", "order=2"))
    cut, whole = (
        NgramModel.load(tmp_path / "run" / system.features["LM0"].model),
        NgramModel.load(exported / "LM0.arpa.gz"),
    )
    words = ["the", "man", "sees", "the", "zebra", "and", "the", "book", "."]
    bigrams = [
        whole.token_scores(pair, start=False, end=False)[1].log10_probability for pair in itertools.pairwise(words)
    ]
    assert [each.log10_probability for each in cut.token_scores(words, start=False, end=False)[1:]] == pytest.approx(
        bigrams
    )


def test_each_setting_that_is_not_applied_gets_a_note(imported):
    sections = ["mark-unknown", "early-distortion-cost", "beam-threshold", "xml-input", "a-future-setting"]
    _, notes = imported(
        ("[stack]", "".join(f"[{name}]\n1\n" for name in sections) + "[stack]"),
        ("0 T 0", "1 T 0"),
        ("order=5", "order=5 default-scores=1"),
        ("[weight]", "[weight]\nGone0= 1"),
    )
    assert all(name in notes for name in (*sections, "[mapping] 1 T 0", "default-scores=1 of LM0", "weights of Gone0"))


def test_no_exported_token_looks_like_a_non_terminal(jtr, tmp_path):
    corpus = write_corpus(tmp_path / "corpus", 30, [AlignedPair(["er", "[sic]"], ["he", "[so]"], [(0, 0), (1, 1)])])
    run = train({"dir": corpus}, ["phrase_osm"], tmp_path / "run", tuning="none", metrics=["bleu"])
    assert "&#91;" in jtr("export", model=run.path, out=tmp_path / "moses").err
    for path in (tmp_path / "moses").glob("*.gz"):
        text = gzip.decompress(path.read_bytes()).decode()
        assert "[" not in text and "&#91;so&#93;" in text
    again = import_moses(tmp_path / "moses/moses.ini", tmp_path / "again")
    assert again.translator().nbest(["er [sic]"]) == run.translator().nbest(["er [sic]"])
