"""A trained network as a researcher uses it."""

import numpy as np
import pytest
import torch
from network_samples import hypotheses
from safetensors.torch import load_file, save_file
from samples import SMALL_NETWORKS, write_corpus
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams import metadata

from jtr import JtrError, jtr_tokens, load_run

PAIRS = hypotheses()[:6]
COMMON = ["tuning=none", "metrics=[bleu]", *SMALL_NETWORKS]


@pytest.fixture(scope="module")
def folder(train_once):
    return train_once("networks", "systems=[phrase_jtr_transformer,phrase_jtr_brnn]", *COMMON)


@pytest.mark.parametrize(("name", "layer"), [("BRNN0", "network.future"), ("Transformer0", "network.decoder.1.query")])
def test_hooks_fire_and_change_the_scores(folder, name, layer):
    run, seen = load_run(folder), []
    network = run.network(name)
    plain = network.score(PAIRS)
    with network.module.get_submodule(layer).register_forward_hook(lambda _, __, output: seen.append(output)):
        assert network.score(PAIRS) == pytest.approx(plain, abs=1e-3)
        assert len(seen) == 1
        run.translator(f"phrase_jtr_{name[:-1].lower()}").translate(["er sieht das buch ."])
        assert len(seen) == 2
    with network.module.get_submodule(layer).register_forward_pre_hook(lambda _, inputs: 0 * inputs[0]):
        assert np.abs(network.score(PAIRS) - plain).min() > 1e-3


@pytest.mark.parametrize("name", ["BRNN0", "Transformer0"])
def test_gradients_flow_and_the_state_dict_makes_a_round_trip(folder, name, tmp_path):
    network = load_run(folder).network(name)
    module, before = network.module, network.score(PAIRS)
    save_file(module.state_dict(), tmp_path / "weights.safetensors")
    scores = module(PAIRS).sum(dim=1)
    assert scores.tolist() == pytest.approx(before.tolist(), abs=1e-3)
    (-scores.sum()).backward()
    assert all(parameter.grad.abs().sum() > 0 for parameter in module.network.parameters())
    torch.optim.SGD(module.parameters(), 0.001).step()
    assert network.score(PAIRS).sum() > before.sum() + 0.1
    module.load_state_dict(load_file(tmp_path / "weights.safetensors"))
    assert network.score(PAIRS).tolist() == before.tolist()


def test_token_scores_and_attention(folder):
    run, pair = load_run(folder), PAIRS[0]
    tokens = list(map(str, jtr_tokens(pair)))
    for name, expected in (("BRNN0", tokens), ("Transformer0", [*(t for t in tokens if "|" in t), "<end>"])):
        names, scores = zip(*run.network(name).token_scores(pair), strict=True)
        assert list(names) == expected
        assert sum(scores) == pytest.approx(run.network(name).score([pair])[0], abs=1e-3)
    attention = run.network("Transformer0").attention(pair)
    assert attention.slots[3:] == list(pair.source)
    assert attention.weights.shape == (8, len(attention.tokens), len(attention.slots))
    assert np.allclose(attention.weights.sum(axis=2), 1) and np.allclose(attention.pointer.sum(axis=1), 1)
    assert attention.pointer[-1, 3:].sum() == 0  # all words are covered
    with pytest.raises(JtrError, match="does not attend"):
        run.network("BRNN0").attention(pair)


def test_tensorboard_has_curves_pictures_and_a_row_for_each_system(corpus, jtr, tmp_path):
    jtr("train", "system=phrase_jtr_transformer", *COMMON, data__dir=corpus, out=(folder := tmp_path / "run"))
    events = EventAccumulator(str(folder / "tensorboard")).Reload()
    for curve in ("gradient norm", "learning rate", "tokens a second", "training loss", "dev perplexity"):
        assert all(entry.value > 0 for entry in events.Scalars(f"transformer/{curve}"))
    assert events.Images("transformer/attention")[0].encoded_image_string.startswith(b"\x89PNG")
    row = EventAccumulator(str(folder / "tensorboard/systems/phrase_jtr_transformer")).Reload()
    (content,) = row.PluginTagToContent("hparams").values()
    assert (
        metadata.parse_session_start_info_plugin_data(content).hparams["model.transformer.network.size"].number_value
        == 16
    )
    assert row.Scalars("dev/bleu")[0].value == pytest.approx(load_run(folder).scores()["dev"]["bleu"])


@pytest.mark.parametrize("form", ["run", "run:name", "safetensors"])
def test_training_starts_from_other_weights(folder, corpus, jtr, tmp_path, form):
    parent = load_run(folder).network("BRNN0")
    save_file(parent.module.state_dict(), tmp_path / "weights.safetensors")
    start = {"run": folder, "run:name": f"{folder}:BRNN0", "safetensors": tmp_path / "weights.safetensors"}[form]
    data = corpus if form == "safetensors" else write_corpus(tmp_path / "other", size=60)
    training = [f"model.brnn.training.start_from={start}", "model.brnn.training.learning_rate=0"]
    jtr("train", "system=phrase_jtr_brnn", *COMMON, *training, data__dir=data, out=tmp_path / "run")
    assert load_run(tmp_path / "run").network("BRNN0").score(PAIRS).tolist() == parent.score(PAIRS).tolist()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("training.start_from=nowhere", "nowhere: no such run"),
        ("training.start_from=RUN:BRN0", ":BRNN0'?"),
        ("training.start_from=RUN:Transformer0", "no network of the class"),
        ("training.optimiser._target_=torch.optim.AdamV", "Did you mean 'torch.optim.Adam'?"),
        ("training.optimiser={_target_:torch.optim.SGD,momentun:0.9}", "Did you mean 'momentum'?"),
        ("training.optimiser={_target_:torch.optim.SGD,momentum:-1}", "Invalid momentum"),
        ("training.schedule._target_=torch.optim.lr_scheduler.StepLR", "step_size"),
        ("training.schedule._target_=torch.optm.StepLR", "cannot be imported"),
        ("network.size=1000000", "Make the network smaller"),
    ],
)
def test_a_mistake_is_found_before_any_step(folder, corpus, refused, tmp_path, setting, message):
    setting = "model.brnn." + setting.replace("RUN", str(folder))
    assert message in refused("train", "system=phrase_jtr_brnn", setting, data__dir=corpus, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_starting_weights_of_another_size_are_refused(folder, corpus, refused, tmp_path):
    settings = ["system=phrase_jtr_brnn", f"model.brnn.training.start_from={folder}"]
    assert "no weights that fit" in refused("train", *settings, data__dir=corpus, out=tmp_path / "run")
