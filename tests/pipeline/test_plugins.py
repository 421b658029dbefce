import json
import sys

import pytest

MODULE = """
import torch

class Bag(torch.nn.Module):
    def __init__(self, source_words, target_words, size):
        super().__init__()
        self.width, self.source = size, torch.nn.Embedding(source_words, size)

    def forward(self, source, history, lengths):
        return self.source(source)

class Ratio:
    def __init__(self, power=1):
        self.power = power

    def score(self, pairs):
        return [(len(pair.target) / max(len(pair.source), 1)) ** self.power for pair in pairs]
"""
SYSTEM = """
defaults: [phrase]
nbest: 20
features:
  PairRatio0: {type: pair_scores, scorer: {_target_: my_models.Ratio}}
rescorers:
  Bag0: {model: bag}
  Ratio0: {scorer: {_target_: my_models.Ratio, power: 2}}
  SentenceJTR0: {model: jtr}
"""


def test_a_users_classes_train_and_need_trust_to_load(jtr, refused, corpus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    files = {
        "my_models.py": MODULE,
        "conf/system/mine.yaml": SYSTEM,
        "conf/model/bag.yaml": "type: network\nnetwork: {_target_: my_models.Bag, size: 8}\ntraining: {epochs: 1}",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    jtr("train", "--config-dir", "conf", "systems=[mine]", "tuning.iterations=1", data__dir=corpus, out="run")
    assert "add trust=[my_models]" in refused("decode", model="run", input=corpus / "test.de")
    listed = jtr(
        "decode", model="run", input=corpus / "test.de", trust="[my_models]", nbest__size=1, nbest__output="-"
    ).out.splitlines()
    _, text, features, *_ = listed[0].split(" ||| ")
    ratio = len(text.split()) / len((corpus / "test.de").read_text().split("\n")[0].split())
    assert float(features.split(" Ratio0= ")[1].split()[0]) == pytest.approx(ratio**2)


@pytest.mark.parametrize("target", ["os.system", "jtr.storage.atomic.Path", "jtr.rescoring.rescorers.NgramModel"])
def test_a_run_cannot_name_other_code(own_run, refused, corpus, target):
    path = own_run / "systems/phrase_jtr_brnn.json"
    system = json.loads(path.read_text())
    system["rescoring"]["rescorers"]["BRNN0"] = {"plugin": {"_target_": target}}
    path.write_text(json.dumps(system))
    assert target in refused("decode", model=own_run, system="phrase_jtr_brnn", input=corpus / "test.de")


def test_a_run_holds_only_json_text_and_arrays(trained):
    for path in (path for path in trained.glob("steps/*/*") if path.suffix not in (".json", ".txt")):
        assert path.read_bytes().startswith(b"JTRARRAY")
