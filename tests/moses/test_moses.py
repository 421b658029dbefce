import gzip
import shutil

import numpy as np
import pytest
from samples import lines_of

from jtr import load_run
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
