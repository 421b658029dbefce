"""Pretrained rescorers, on tiny models with random weights."""

import json
import shutil
import sys

import pytest
import torch
from samples import raw_pairs

import jtr as api
from jtr.rescoring import pretrained
from jtr.rescoring.pretrained_files import PretrainedModel
from jtr.text.segments import TextList

pytestmark = pytest.mark.slow

CPU = torch.device("cpu")
TOKENS = {"vocab_size": 300, "bos_token_id": 0, "eos_token_id": 0, "pad_token_id": 1}
LAYERS = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 16}
SIDES = {f"{side}_{name}": 2 for side in ("encoder", "decoder") for name in ("layers", "attention_heads", "ffn_dim")}
CONFIGS = {
    "gpt2": {"n_embd": 16, "n_layer": 2, "n_head": 2, "n_positions": 64, "initializer_range": 0.3},
    "llama": {**LAYERS, "initializer_range": 0.3},
    "t5": {"d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 2, "num_heads": 2, "decoder_start_token_id": 1},
    "marian": {"d_model": 16, **SIDES, "decoder_start_token_id": 1, "init_std": 0.3},
    "bert": LAYERS,
}
LISTS = [
    TextList("Er sieht das Buch.", ["He sees the book.", "He sees the door.", "He sees the book.", "", "He sees"]),
    TextList("Nein", ["No", "He sees the book, because the man opens the door."]),
]


@pytest.fixture(scope="module")
def transformers():
    return pytest.importorskip("transformers", reason="needs the extra 'pretrained'")


@pytest.fixture(scope="module")
def saved(transformers, tmp_path_factory):
    """Returns the folder of a model of this kind."""
    import tokenizers

    pieces = tokenizers.ByteLevelBPETokenizer()
    pieces.train_from_iterator((line for pair in raw_pairs(50) for line in pair), 300, 1, False, ["</s>", "<pad>"])
    pieces.post_processor = tokenizers.processors.TemplateProcessing("$A </s>", special_tokens=[("</s>", 0)])
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=pieces._tokenizer, eos_token="</s>")

    def save(kind):
        folder, config = (
            tmp_path_factory.mktemp(kind),
            transformers.AutoConfig.for_model(kind, **TOKENS, **CONFIGS[kind]),
        )
        torch.manual_seed(0)
        auto = transformers.AutoModelForSeq2SeqLM if config.is_encoder_decoder else transformers.AutoModelForCausalLM
        auto.from_config(config).save_pretrained(folder)
        tokenizer.save_pretrained(folder)
        return folder

    return save


@pytest.fixture(scope="module")
def own_scores(transformers):
    """The library's loss for each whole text."""

    def scores(folder, lists, prompt=""):
        tokenizer, config = (
            auto.from_pretrained(folder) for auto in (transformers.AutoTokenizer, transformers.AutoConfig)
        )
        auto = transformers.AutoModelForSeq2SeqLM if config.is_encoder_decoder else transformers.AutoModelForCausalLM
        model = auto.from_pretrained(folder)
        for source, text in ((each.source, text) for each in lists for text in each.hypotheses):
            given = prompt.format(source=source)
            if config.is_encoder_decoder:
                inputs, labels = (tokenizer(each)["input_ids"] for each in (given or source, text))
            else:
                head, tail = (tokenizer(each)["input_ids"][:-1] for each in (given.rstrip(), " " * bool(given) + text))
                inputs, labels = [0, *head, *tail, 0], [-100] * (1 + len(head)) + [*tail, 0]
            loss = model(input_ids=torch.tensor([inputs]), labels=torch.tensor([labels])).loss.item()
            yield -loss * sum(label >= 0 for label in labels)

    return lambda *given: list(scores(*given))


@pytest.mark.parametrize("prompt", ["", "German: {source} English: "])
@pytest.mark.parametrize("kind", ["gpt2", "llama", "t5", "marian"])
def test_scores_equal_those_of_transformers(saved, own_scores, monkeypatch, kind, prompt):
    folder = saved(kind)
    rescorer, expected = (
        pretrained.PretrainedRescorer(PretrainedModel(str(folder), None, prompt), CPU),
        own_scores(folder, LISTS, prompt),
    )
    for tokens in (4000, 100):
        monkeypatch.setattr(pretrained, "_MOST_TOKENS", tokens)
        assert rescorer.score_texts(LISTS).tolist() == pytest.approx(expected, abs=1e-3)


def test_each_distinct_prefix_is_computed_once_and_a_long_text_is_cut(saved, caplog):
    rescorer, rows = pretrained.PretrainedRescorer(PretrainedModel(str(saved("gpt2"))), CPU), []
    rescorer._model.lm_head.register_forward_hook(lambda _, __, logits: rows.append(logits.shape[:2].numel()))
    rescorer.score_texts(LISTS[:1])
    texts = rescorer._tokenizer(list(LISTS[0].hypotheses), add_special_tokens=False)["input_ids"]
    assert sum(rows) == len({tuple(ids[:end]) for ids in texts for end in range(len(ids) + 1)})
    assert rescorer.score_texts([TextList("", ["a b " * 100])])[0] < 0
    assert "reads only the first 64 tokens" in caplog.text


def train(out, name):
    system = {"defaults": ["phrase"], "nbest": 6, "rescorers": {"Gpt0": {"pretrained": str(name)}}}
    data = {"train": raw_pairs(150), "dev": raw_pairs(20, 1)}
    return api.train(data, ["mine"], out, system={"mine": system}, tuning={"iterations": 1}, metrics=["bleu"])


def test_a_system_scores_the_text_that_the_user_gets(saved, own_scores, tmp_path, caplog):
    folder, lines = saved("gpt2"), ["Er sieht das Buch.", "DER MANN MACHT DIE TÜR AUF!", ""]
    run = train(tmp_path / "run", folder)
    found = run.translator().nbest(lines, 6)
    expected = own_scores(
        folder, [TextList(line, [t.text for t in each]) for line, each in zip(lines, found, strict=True)]
    )
    assert [t.features["Gpt0"][0] for each in found for t in each] == pytest.approx(expected, abs=1e-3)
    assert found[0][0].text == "He sees the book."

    run.rescore(lines[:1], [["He sees it.", "He it sees."]], scored=tmp_path / "scored")
    values = [float(line.split("Gpt0= ")[1].split()[0]) for line in (tmp_path / "scored").read_text().splitlines()]
    assert sorted(values) == pytest.approx(
        sorted(own_scores(folder, [TextList("", ["He sees it.", "He it sees."])])), abs=1e-2
    )

    (folder / "README.md").write_text("changed")
    api.load_run(run.path).translator()
    assert "has changed since its weight was tuned" in caplog.text
    shutil.rmtree(folder)
    with pytest.raises(api.JtrError, match="no such folder"):
        api.load_run(run.path).translator()


def test_faults_are_found_before_training_and_no_remote_code_runs(saved, tmp_path, monkeypatch):
    with_code, damaged, huge = (saved("gpt2") for _ in range(3))
    (with_code / "code.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (with_code / "config.json").write_text(json.dumps({"model_type": "own", "auto_map": {"AutoConfig": "code.Own"}}))
    (damaged / "model.safetensors").write_bytes((damaged / "model.safetensors").read_bytes()[:999])
    (huge / "config.json").write_text(json.dumps({"model_type": "gpt2", "n_embd": 1_200_000}))
    faults = {
        with_code: "code of its own",
        damaged: "cannot be loaded",
        huge: "Use a smaller model",
        saved("bert"): "neither a causal",
        tmp_path / "nowhere": "no such folder",
    }
    for name, message in faults.items():
        with pytest.raises(api.JtrError, match=message):
            train(tmp_path / "run", name)
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(api.JtrError, match=r"pip install '\.\[pretrained\]'"):
        train(tmp_path / "run", "openai-community/gpt2")
    assert not (tmp_path / "run").exists() and not (tmp_path / "ran").exists()
