"""Records what a release stores, and how it translates. Run it with that release installed:

python tests/compatibility/record.py tests/compatibility/releases/COMMIT.tar.xz
"""

import contextlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import jtr

USER_FILES = {
    "released_models.py": """
import torch


class Ratio:
    def __init__(self, power=1):
        self.power = power

    def score(self, pairs):
        return [(len(pair.target) / max(len(pair.source), 1)) ** self.power for pair in pairs]


class Rare:
    def score(self, table):
        assert table.scores.shape == (len(list(table)), 4)
        return table.counts[:, 2] == 1


class Bag(torch.nn.Module):
    def __init__(self, source_words, target_words, size):
        super().__init__()
        self.width, self.source = size, torch.nn.Embedding(source_words, size)

    def forward(self, source, history, lengths):
        return self.source(source)
""",
    "conf/system/mine.yaml": """
defaults: [phrase_jtr, parts/brnn]
nbest: 10
features:
  PhrasePenalty0: null
  LongJTR0: {type: jtr_model, model: long_jtr}
  Rare0: {type: pair_scores, scorer: {_target_: released_models.Rare}}
  Low0: {type: pair_scores, scorer: {_target_: jtr.phrases.scores.LowFrequency}}
rescorers:
  Ratio0: {scorer: {_target_: released_models.Ratio, power: 2}}
  Bag0: {model: bag, weight: 0.2}
  SentenceOSM0: {model: osm}
""",
    "conf/system/all_networks.yaml": """
defaults: [phrase, parts/ffnn, parts/urnn, parts/attending]
nbest: 10
rescorers:
  Paper0: {model: recurrent_top, weight: 0.1}
""",
    "conf/model/long_jtr.yaml": "{defaults: [jtr], order: 7}",
    "conf/model/bag.yaml": "{type: network, network: {_target_: released_models.Bag, size: 4}, training: {epochs: 1}}",
    "conf/model/recurrent_top.yaml": """
type: network
network: {_target_: jtr.neural.recurrent.Brnn, size: "${classes}", recurrent_top: true}
classes: 8
training: {epochs: 1}
""",
}
SMALL = [
    *(
        f"model.{name}.{setting}"
        for name in ("ffnn", "urnn", "brnn", "attending")
        for setting in ("network.size=8", "classes=8", "training.epochs=2")
    ),
    "model.ffnn.network.hidden=[12,8]",
    "model.attending.network.spelling=false",  # its table alone takes 4 MB
    "model.class_lm.classes=10",
    "model.osm_classes.classes=10",
    "system.best.nbest=10",
    "tuning.iterations=1",
    "tuning.nbest=10",
    "metrics=[bleu]",
]
SYSTEMS = (
    "phrase,phrase_osm,phrase_tsm,phrase_mbr,phrase_osm_classes,phrase_osm_tags,"
    "osm_mtu,osm_mtu_fc_t,osm_phrase,jtr_standalone_counts,jtr_standalone,best,all_networks,mine"
)
RAW = ["data.dir=raw", "systems=[phrase_osm]", "tuning=none", "metrics=[bleu]"]
COMMANDS = {
    "aligned": ["--config-dir", "conf", "data.dir=corpus", f"systems=[{SYSTEMS}]", *SMALL],
    "raw": RAW,
    "subwords": [*RAW, "data.tokenizer=sentencepiece", "data.subwords=400"],
    "stopped": [
        "data.dir=corpus",
        "systems=[phrase_jtr_brnn]",
        "stop_after=models",
        *SMALL,
        "model.brnn.training.epochs=6",
    ],
}
RAW_LINES = ["Der Mann sieht das Buch.", "er sagt: „Anna's Buch“, 3.5 % <b>ja</b>. Sie kann es sehen!", ""]


def command(*arguments):
    subprocess.run([sys.executable, "-m", "jtr", *arguments], check=True)


def write_corpora():
    command("train", "data.synthetic_pairs=100", "stop_after=data", "out=sample")
    shutil.copytree(next(Path("sample/steps").glob("sample-*")), "corpus", ignore=shutil.ignore_patterns("*.json"))
    shutil.rmtree("sample")
    Path("raw").mkdir()
    for path in [*Path("corpus").glob("*.de"), *Path("corpus").glob("*.en")]:
        lines = (line.replace(" ,", ",").replace(" .", ".").capitalize() for line in path.read_text().splitlines())
        Path("raw", path.name).write_text("".join(f"{line}\n" for line in lines))


def train_until_a_checkpoint(arguments):
    with subprocess.Popen([sys.executable, "-m", "jtr", "train", *arguments], stderr=subprocess.PIPE, text=True) as job:
        assert any("epoch 2" in line for line in job.stderr)
        job.kill()


def record():
    for name, text in USER_FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.lstrip())
    write_corpora()
    for name in ("aligned", "raw", "subwords"):
        command("train", *COMMANDS[name], f"out=runs/{name}")
    train_until_a_checkpoint([*COMMANDS["stopped"], "out=runs/stopped"])
    command("export", "model=runs/raw", "out=moses")
    command("import", "moses=moses/moses.ini", "out=runs/imported")
    shutil.rmtree("moses")
    command("ngram", "input=corpus/train.en", "order=3", "output=lm.bin")
    command(
        "decode", "model=runs/aligned", "system=phrase", "input=corpus/dev.de", "nbest.size=5", "nbest.output=dev.nbest"
    )
    lists = ["model=runs/aligned", "system=all_networks", "source=corpus/dev.de", "nbest=dev.nbest"]
    command("rescore", *lists, "reference=corpus/dev.en", "tuned=weights.json", "output=dev.rescored")

    translations = {}
    for name in ("aligned", "raw", "subwords", "imported"):
        run = jtr.load_run(f"runs/{name}", trust=["released_models"])
        lines = (
            [*Path("corpus/test.de").read_text().splitlines()[:5], "der mann sieht das holzbuchen zzz ."]
            if name == "aligned"
            else RAW_LINES
        )
        for system in run.systems:
            best = [found[0] for found in run.translator(system).nbest(lines, 1)]
            translations[f"{name}/{system}"] = [
                [line, each.text, each.score, each.pair.links] for line, each in zip(lines, best, strict=True)
            ]
    expected = {
        "commands": COMMANDS,
        "translations": translations,
        "lm": jtr.NgramModel.load("lm.bin").score("the man sees a zzz ."),
    }
    Path("expected.json").write_text(json.dumps(expected, ensure_ascii=False))


def without_local_traces(member):
    if Path(member.name).name in ("tensorboard", "__pycache__"):
        return None
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return member


if __name__ == "__main__":
    archive = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        record()
        with tarfile.open(archive, "w:xz") as tar:
            tar.add(".", filter=without_local_traces)
