import random
from dataclasses import replace

import numpy as np
import pytest
import torch
from samples import sample_pairs
from torch._subclasses.fake_tensor import FakeTensorMode

from jtr import AlignedPair
from jtr.corpus.aligned import AlignedCorpus
from jtr.neural.files import load_model, new_model
from jtr.neural.output import ClassFactoredOutput
from jtr.neural.scoring import Network
from jtr.neural.settings import NETWORK_FILE, NetworkSettings, TrainingSettings
from jtr.neural.training import train_network
from jtr.neural.updates import DeviceUpdater

CPU = torch.device("cpu")
NETWORKS = {
    "ffnn": {"_target_": "jtr.neural.networks.ffnn.Ffnn", "order": 3, "size": 16, "hidden": [32, 24]},
    "urnn": {"_target_": "jtr.neural.networks.urnn.Urnn", "size": 24},
    "brnn": {"_target_": "jtr.neural.networks.brnn.Brnn", "size": 24},
    "brnn_paper": {"_target_": "jtr.neural.networks.brnn.Brnn", "size": 24, "recurrent_top": True},
    "attending": {"_target_": "jtr.neural.networks.attention.AttentionNetwork", "size": 24},
}
CORPUS = AlignedCorpus.of(sample_pairs(120))


def settings_of(name, **training):
    return NetworkSettings(NETWORKS[name], classes=6, shortlist=3, training=TrainingSettings(**training))


def hypotheses():
    """Variants of one pair that share prefixes and suffixes, as in an n-best list, and two odd ones."""
    chance, pair = random.Random(0), max(sample_pairs(10), key=lambda pair: len(pair.source))
    variants = [
        AlignedPair(
            pair.source,
            [w if chance.random() < 0.9 else "never-seen" for w in pair.target],
            [k for k in pair.links if chance.random() < 0.9],
        )
        for _ in range(40)
    ]
    return [*variants, AlignedPair([], [], []), AlignedPair(pair.source, [], [])]


def test_the_output_layer_is_a_distribution():
    layer = ClassFactoredOutput(8, np.unique(np.random.default_rng(0).zipf(1.3, 900) % 40, return_inverse=True)[1])
    assert len(layer.blocks) > 2
    assert layer(torch.randn(1, 8).expand(900, 8), np.arange(900)).exp().sum().item() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("jumps", [True, False])
@pytest.mark.parametrize("name", NETWORKS)
def test_shared_batched_and_single_scores_are_equal(name, jumps):
    model, pairs = new_model(CORPUS, replace(settings_of(name), jumps=jumps), 1).eval(), hypotheses()
    with torch.no_grad():
        single = [model.token_scores(AlignedCorpus.of([pair])).sum().item() for pair in pairs]
        assert model.token_scores(AlignedCorpus.of(pairs)).sum().item() == pytest.approx(sum(single), rel=1e-5)
    assert Network(model, 2).score(pairs).tolist() == pytest.approx(single, abs=1e-3)
    assert Network(model).score(pairs[:40]).tolist() == pytest.approx(single[:40], abs=1e-3)  # all of one source


def toy_task(count, seed, looks):
    """Target word k copies source word k + `looks`; the other source words are noise."""
    chance = random.Random(seed)
    sources = [chance.choices("abcd", k=8) for _ in range(count)]
    pairs = [
        AlignedPair(s, [s[k + looks] if 0 <= k + looks < 8 else "edge" for k in range(8)], [(k, k) for k in range(8)])
        for s in sources
    ]
    return AlignedCorpus.of(pairs)


@pytest.mark.parametrize(
    ("name", "looks", "solves"),
    [("brnn", 1, True), ("urnn", 1, False), ("urnn", -3, True), ("ffnn", -3, False), ("ffnn", -2, True)],
)
@pytest.mark.slow
def test_each_network_learns_what_it_can_see_and_nothing_else(tmp_path, name, looks, solves):
    network = NETWORKS[name] | {"dropout": 0.0} | ({"layers": 1, "size": 48} if name == "urnn" else {})
    settings = NetworkSettings(network, classes=3, training=TrainingSettings(epochs=5, learning_rate=0.02))
    perplexity = train_network(
        toy_task(1500, 0, looks), toy_task(100, 1, looks), settings, tmp_path, 1, CPU, 1, lambda *_: None
    )
    assert perplexity < 1.3 if solves else perplexity > 2.2


def trained_weights(folder, threads, report=lambda *_: None, **training):
    folder.mkdir(exist_ok=True)
    train_network(
        CORPUS, CORPUS.take(slice(0, 20)), settings_of("brnn", epochs=3, **training), folder, 1, CPU, threads, report
    )
    return load_model(folder / NETWORK_FILE, CPU, ()).state_dict()


def test_threads_and_an_interruption_change_no_weight(tmp_path):
    def interrupt(curve, _, step):
        if curve == "training loss" and step > 25:
            raise KeyboardInterrupt

    expected = trained_weights(tmp_path / "plain", 1)
    with pytest.raises(KeyboardInterrupt):
        trained_weights(tmp_path / "stopped", 2, interrupt, checkpoint_minutes=0)  # in the middle of an epoch
    steps = []
    resumed = trained_weights(tmp_path / "stopped", 2, lambda *entry: steps.append(entry[2]))
    assert min(steps) > 25
    torch.testing.assert_close(resumed, expected, rtol=0, atol=0)


def test_training_stops_early_and_keeps_the_best_epoch(tmp_path):
    curve = []
    settings = replace(settings_of("urnn", epochs=40, patience=2, learning_rate=0.03), min_count=1)
    report = lambda name, value, _: curve.append(value) if name == "dev perplexity" else None  # noqa: E731
    best = train_network(toy_task(30, 0, 1), toy_task(30, 1, 1), settings, tmp_path, 1, CPU, 1, report)
    assert len(curve) < 40
    assert best == min(curve) == curve[-3]
    assert np.exp(
        -Network(load_model(tmp_path / NETWORK_FILE, CPU, ())).score(toy_task(30, 1, 1)).sum() / 240
    ) == pytest.approx(best, rel=1e-4)


def test_batches_are_halved_when_memory_runs_out(monkeypatch):
    settings = replace(settings_of("urnn"), network=NETWORKS["urnn"] | {"dropout": 0.0})
    models = [new_model(CORPUS, settings, 1) for _ in range(2)]
    expected = Network(models[0].eval()).score(CORPUS)

    def limited(method):
        def call(pairs):
            if len(pairs) > 10:
                raise torch.OutOfMemoryError
            return method(pairs)

        return call

    for method in ("token_scores", "shared_scores"):
        monkeypatch.setattr(models[1], method, limited(getattr(models[1], method)))
    assert Network(models[1].eval()).score(CORPUS) == pytest.approx(expected, abs=1e-3)
    losses = [DeviceUpdater(model.train()).update(CORPUS, np.arange(40), 500, 0.01, [0]).item() for model in models]
    assert losses[0] == pytest.approx(losses[1], rel=1e-5)
    assert Network(models[1].eval()).score(CORPUS) == pytest.approx(Network(models[0].eval()).score(CORPUS), abs=0.05)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.slow
def test_no_tensor_strays_from_the_device_and_nothing_waits_for_it(name):
    """A fake tensor refuses to meet one of another device, and has no values that the host could ask for."""
    model = new_model(CORPUS, settings_of(name), 1).to("meta")
    with FakeTensorMode(allow_non_fake_inputs=True):
        model(CORPUS.take(slice(0, 8))).backward()
        with torch.no_grad():
            assert model.eval().shared_scores(AlignedCorpus.of(hypotheses())).device.type == "meta"


@pytest.mark.parametrize("kind", ["cuda", "mps"])
@pytest.mark.parametrize("name", NETWORKS)
def test_a_model_from_a_gpu_scores_alike_on_a_cpu(tmp_path, name, kind):
    if not (torch.cuda.is_available() if kind == "cuda" else torch.backends.mps.is_available()):
        pytest.skip(f"needs a {kind} device")
    train_network(CORPUS, CORPUS, settings_of(name, epochs=2), tmp_path, 1, torch.device(kind), 1, lambda *_: None)
    on_gpu, on_cpu = (
        Network(load_model(tmp_path / NETWORK_FILE, device, ())).score(hypotheses())
        for device in (torch.device(kind), CPU)
    )
    assert on_gpu == pytest.approx(on_cpu, rel=0.02)
