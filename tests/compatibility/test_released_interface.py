"""A program that uses each name, command and flag in the docs of release 3986178. Add to it; never change it."""

import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import jtr as api

SYSTEMS = """best jtr_standalone jtr_standalone_counts osm_mtu osm_mtu_fc osm_mtu_fc_t osm_mtu_no_window osm_mtu_t
osm_mtu_window6 osm_phrase phrase phrase_jtr phrase_jtr_brnn phrase_jtr_ffnn phrase_jtr_full phrase_jtr_urnn phrase_mbr
phrase_osm phrase_osm_classes phrase_osm_tags phrase_plain phrase_strong phrase_tsm"""
PARTS = """attending brnn brnn_in_domain ffnn ffnn_in_domain guesses jtr jtr_in_domain no_lexical_reordering osm
osm_classes osm_in_domain osm_tags tsm urnn urnn_in_domain"""
MODELS = """attending brnn brnn_in_domain brnn_no_jumps brnn_paper class_lm ffnn ffnn_in_domain ffnn_paper
hierarchical_phrases jtr jtr_in_domain lm osm osm_classes osm_in_domain osm_tags phrases post_edited_osm
post_edited_phrases prior standalone_osm tsm units urnn urnn_in_domain urnn_paper"""
EXPERIMENTS = """guta_jumps guta_right_edge guta_table2 guta_table3 guta_table4 guta_table5 osm2011_table3
osm2011_table4 osm2011_table5 osm2013_table1 osm2013_table2 osm2015_table2 osm2015_table3 osm2015_table4 osm2015_table5
osm2015_table6 osm2015_table7 osm2015_table7_classes osm2015_table8 osm2015_table9 osm_equal_stacks overview"""
CLASSES = """jtr.neural.attending.AttendingJtr jtr.neural.feedforward.Ffnn jtr.neural.recurrent.Urnn
jtr.neural.recurrent.Brnn"""
SETTINGS = """data.source=de data.target=en data.train_source=corpus/train.de data.train_target=corpus/train.en
data.dev_source=corpus/dev.de data.dev_target=[corpus/dev.en,corpus/dev.en] data.test_source=corpus/test.de
data.test_target=corpus/test.en data.align=corpus/train.align data.monolingual=[corpus/test.en] data.tokenizer=none
data.subwords=500 data.clean.max_length=80 data.clean.max_ratio=5 data.aligner.model=hmm data.aligner.symmetrise=union
data.aligner.stem=4 data.aligner.samplers=1 data.links.base=0 data.links.order=source-target data.encoding=cp1252
data.held_out=10 data.max_pairs=90 data.in_domain=[1,50] data.in_domain_share=0.5 data.source_tags=corpus/train.de.tags
data.target_tags=corpus/train.en.tags data.synthetic_pairs=10 tuning=mert tuning.runs=2 tuning.iterations=1
tuning.patience=1 tuning.nbest=5 metrics=[bleu,chrf,ter] seed=2 threads=1 device=cpu memory=2G cache=cache search.beam=5
search.expansions=2 search.rank_options_by_all=true search.window=8 system.phrase_jtr_brnn.nbest=1000
model.brnn=brnn_paper model.brnn.training.epochs=20 model.brnn.training.shards=4 model.brnn.training.batch_tokens=500
model.jtr.order=[2,3] model.lm.prune=[0,0,1] model.phrases.max_translations=30 model.phrases.drop_singletons=true"""
QUICK = ["data.dir=corpus", "tuning=none", "metrics=[bleu]", "systems=[phrase]"]


@pytest.fixture(autouse=True)
def released_files(tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).with_name("releases") / "3986178.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    Path("terms.tsv").write_text("buch\tvolume\n")
    Path("line.de").write_text("er sieht das buch .\n")


def test_sequences_and_ngram_models():
    pair = api.AlignedPair.parse("er hat es gelesen", "he read it", "0-0 1-1 3-1 2-2")
    assert pair == api.AlignedPair(source=pair.source, target=pair.target, links=pair.links)
    operations, tokens = api.osm_operations(pair, identical=()), api.jtr_tokens(pair)
    first = operations[0]
    assert (first.kind, first.source, first.target, first.gaps_back, first.as_moses()) == (
        api.OperationKind.GENERATE,
        ("er",),
        ("he",),
        0,
        "_TRANS_he_TO_er",
    )
    assert (str(tokens[1]), tokens[2].target, tokens[2].in_streams()) == (
        "hat|read",
        api.Marker.SIGMA,
        ("gelesen", "<sigma>"),
    )
    model = api.estimate_ngram_model(sentences=[list(map(str, operations))], order=3, prune=[0])
    for name in ("osm.arpa", "osm.bin"):
        model.save(name)
        loaded = api.NgramModel.load(name)
        scores = loaded.token_scores("er|he hat+gelesen|read", start=True, end=True)
        assert loaded.score("er|he hat+gelesen|read") == pytest.approx(sum(each.log10_probability for each in scores))
        assert (scores[1].ngram_length, loaded.order, len(loaded.counts), "er|he" in loaded) == (3, 3, 3, True)
    with pytest.raises(api.JtrError):
        api.load_run("nowhere")
    assert api.__version__


def test_runs():
    run = api.load_run(path="runs/aligned", threads=2, device="cpu", trust=[])
    assert "phrase" in run.systems and run.scores("phrase")["dev"]["bleu"] > 0
    for glossary in ({"buch": "volume"}, "terms.tsv"):
        translator = run.translator(system="all_networks", beam=20, glossary=glossary)
        (text,) = translator.translate(lines=["er sieht das buch ."])
        best = translator.nbest(lines=["er sieht das buch ."], size=3)[0][0]
        assert "volume" in text == best.text and best.features["LM0"][0] < 0 and isinstance(best.score, float)
    assert run.network(name="URNN0").score(pairs=[best.pair])[0] == pytest.approx(best.features["URNN0"][0], abs=1e-3)
    with pytest.raises(TypeError):
        translator.translate("one string")


def test_training_settings(jtr):
    assert "phrase_jtr" in jtr("train", *SETTINGS.split(), "systems=[phrase_jtr]", out="new").out
    results = json.loads(Path("new/results.json").read_text())
    assert results["systems"]["phrase_jtr"]["test"].keys() == results["signatures"].keys() == {"bleu", "chrf", "ter"}
    assert all(
        Path("new", name).exists()
        for name in ("run.json", "systems/phrase_jtr.json", "translations/phrase_jtr.dev.txt", "tensorboard")
    )
    prefixes = {f"data__{name}": f"corpus/{name}" for name in ("train", "dev", "test")}
    for stage in ("data", "models", "tuning"):
        assert not jtr(
            "train", *QUICK[1:], "data.align=corpus/train.align", **prefixes, stop_after=stage, out="new"
        ).out


@pytest.mark.slow
def test_the_names_in_configs(jtr):
    changes = [f"model.{name}.corpus=all" for name in MODELS.split()]
    changes += [f"system.{name}.nbest=5" for name in SYSTEMS.split()]
    changes += [f"system.with_{name}.defaults=[phrase,parts/{name}]" for name in PARTS.split()]
    jtr("train", *QUICK, *changes, stop_after="data", out="new")
    for name in EXPERIMENTS.split():
        assert name in jtr("train", f"experiment={name}", "--cfg", "job").out
    assert "sha256" in jtr("train", "data=multi30k", "tuning=mira", "-c", "job", "--resolve", "--package", "data").out
    for target in CLASSES.split():
        network = [
            "model.mine.type=network",
            f"model.mine.network._target_={target}",
            "system.phrase.rescorers.Mine0.model=mine",
        ]
        jtr("train", *QUICK, *network, stop_after="data", out="new")


def test_hydras_flags(jtr):
    jtr("train", "--multirun", *QUICK, "--config-dir=conf", seed="1,2", out="sweep")
    assert api.load_run("sweep/1").systems == ["phrase"] and Path("sweep/shared").is_dir()
    assert "launcher" in jtr("train", "-cd", "conf", "-cn", "train", "--cfg", "hydra").out
    assert "Defaults List" in jtr("train", "--info").out
    jtr("train", *QUICK, "+seed=3", "++threads=1", out="runs/seed-${seed}")
    assert api.load_run("runs/seed-3").systems == ["phrase"]


def test_commands_that_use_a_run(jtr):
    run = {"model": "runs/aligned", "threads": 1, "device": "cpu", "encoding": "cp1252", "trust": "[released_models]"}
    search = {"input": "line.de", "glossary": "terms.tsv", "search__beam": 9, "system": "all_networks"}
    jtr("decode", **run, **search, output="out", nbest__size=3, nbest__output="list", shard="0/1")
    assert "volume" in Path("out").read_text()
    jtr("explain", **run, **search, output="page.html")
    assert "volume" in Path("page.html").read_text()
    lists = {"source": "corpus/dev.de", "nbest": "dev.nbest", "system": "all_networks"}
    jtr(
        "rescore",
        **run,
        **lists,
        reference="[corpus/dev.en]",
        tuning="mert",
        seed=2,
        tuned="w",
        output="tuned",
        scored="scored",
    )
    assert jtr("rescore", **run, **lists, weights="w", shard="0/1").out == Path("tuned").read_text()
    assert " URNN0= " in Path("scored").read_text()
    jtr("export", **run, system="phrase_osm", out="moses")
    jtr("import", moses="moses/moses.ini", out="imported", system="again", encoding="cp1252")
    assert api.load_run("imported").systems == ["again"]
    assert "0-0" in jtr("align", **run, system="phrase", source="corpus/dev.de", target="corpus/dev.en").out


def test_commands_on_text(jtr):
    text = {"source": "corpus/train.de", "target": "corpus/train.en"}
    links = {"alignment": "corpus/train.align", "links__base": 0, "links__order": "source-target"}
    for form in ("osm", "osm-moses", "jtr", "jtr-source", "jtr-target", "statistics"):
        assert jtr("convert", **text, **links, to=form, post_edit="true", output="-", encoding="cp1252").out
    both = "[corpus/train.align,corpus/train.align]"
    assert (
        "AER 0.00"
        in jtr(
            "align",
            **text,
            alignment=both,
            aligner__symmetrise="intersection",
            gold="corpus/train.align",
            output="links",
        ).out
    )
    Path("both.tsv").write_text("en\tde\nthe book\tdas buch\n")
    aligner = {"aligner__model": "fast_align", "aligner__stem": 0, "aligner__samplers": 1, "seed": 2, "threads": 2}
    assert (
        jtr("align", input="both.tsv", languages="[de,en]", extra="[corpus/train.de,corpus/train.en]", **aligner).out
        == "0-0 1-1\n"
    )
    jtr("ngram", input="corpus/train.en", order=3, prune="[0,0,1]", memory="1G", output="lm.arpa.gz")
    jtr("ngram", lm="lm.arpa.gz", output="again.bin")
    assert "Perplexity" in jtr("score", lm="again.bin", input="corpus/dev.en", output="scores").err
    scored = {"reference": "[corpus/dev.en]", "hypotheses": "[dev.rescored,corpus/dev.en]", "seed": 2}
    for form, tokenizer in zip(
        ("text", "markdown", "latex", "json", "json"), ("13a", "none", "intl", "zh", "char"), strict=True
    ):
        jtr("evaluate", **scored, metrics="[bleu]", tokenize=tokenizer, format=form, output="report")
        assert "100.0" in Path("report").read_text()
    assert json.loads(Path("report").read_text())["systems"][1].keys() == {"file", "bleu", "bleu_p"}


@pytest.mark.parametrize("script", ["train.py", "decode.py"])
def test_the_scripts_of_the_checkout(script, request):
    shutil.copy(request.config.rootpath / script, script)
    assert "usage: jtr" in subprocess.run([sys.executable, script, "--help"], capture_output=True, text=True).stdout
