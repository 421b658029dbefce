import random
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from network_samples import CORPUS, CPU, NETWORKS, Curves, hypotheses, settings_of

from jtr import AlignedPair, osm_operations
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.ragged import Ragged
from jtr.neural import scoring
from jtr.neural.files import load_model
from jtr.neural.initial_model import new_model
from jtr.neural.output import ClassFactoredOutput
from jtr.neural.scoring import Network
from jtr.neural.settings import NETWORK_FILE, NetworkSettings, TrainingSettings
from jtr.neural.sharing import PrefixTree
from jtr.neural.training import train_network
from jtr.neural.updates import DeviceUpdater


def test_the_output_layer_is_a_distribution():
    layer = ClassFactoredOutput(8, np.unique(np.random.default_rng(0).zipf(1.3, 900) % 40, return_inverse=True)[1])
    assert len(layer.blocks) > 2
    assert layer(torch.randn(1, 8).expand(900, 8), np.arange(900)).exp().sum().item() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("jumps", [True, False])
@pytest.mark.parametrize("name", NETWORKS)
def test_shared_batched_and_single_scores_are_equal(name, jumps, monkeypatch):
    model, pairs = new_model(CORPUS, replace(settings_of(name), jumps=jumps), 1).eval(), hypotheses()
    with torch.no_grad():
        single = [model(AlignedCorpus.of([pair])).sum().item() for pair in pairs]
        assert model(AlignedCorpus.of(pairs)).sum().item() == pytest.approx(sum(single), rel=1e-5)
    assert Network(model, 2).score(pairs).tolist() == pytest.approx(single, abs=1e-3)
    assert Network(model).score(pairs[:40]).tolist() == pytest.approx(single[:40], abs=1e-3)  # all of one source
    lists = [CORPUS.take(slice(0, 3)), AlignedCorpus.of(pairs[:40]), CORPUS.take(slice(0, 0)), CORPUS.take(slice(5, 9))]
    with torch.no_grad():
        expected = model([pair for each in lists for pair in each]).sum(dim=1).tolist()
    for tokens in (30, 300, 30_000):
        monkeypatch.setitem(scoring._TOKENS_PER_BATCH, "cpu", tokens)
        assert Network(model, 2).score_lists(lists).tolist() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["attending", "transformer"])
def test_a_pointer_networks_first_steps_share_a_probability_of_one(name):
    """The rest goes to σ and to the markers, which these pairs do not start with."""
    model = new_model(CORPUS, replace(settings_of(name), min_count=1), 1).eval()
    words = model.vocabularies.target.words
    pairs = [AlignedPair(["er"], [word], links) for word in words for links in ([(0, 0)], [])]
    with torch.no_grad():
        first_steps = model(pairs)[:, 0].exp().sum().item()
    assert 0.2 < first_steps < 1


@given(st.lists(st.lists(st.integers(0, 2), max_size=6), max_size=8), st.booleans())
def test_the_prefix_tree_has_each_prefix_once(rows, backwards):
    tree = PrefixTree.of(Ragged.of(rows, np.int64), backwards)
    prefixes = [tuple(row[end:][::-1] if backwards else row[: end + 1]) for row in rows for end in range(len(row))]
    nodes = [prefixes[token] for token in tree.token_of]
    assert sorted(nodes) == sorted(set(prefixes))
    assert [nodes[node] for node in tree.node_of] == prefixes
    assert list(map(len, nodes)) == [depth for depth, size in enumerate(tree.sizes, 1) for _ in range(size)]
    for node, parent in zip(nodes, tree.parents, strict=True):
        assert len(node) == 1 or nodes[sum(tree.sizes[: len(node) - 2]) + parent] == node[:-1]


@pytest.mark.parametrize("name", ["ffnn", "brnn"])
def test_a_network_over_operations_scores_each_operation(name):
    model, pairs = new_model(CORPUS, replace(settings_of(name), tokens="osm"), 1).eval(), hypotheses()
    network = Network(model)
    for pair, score in zip(pairs, network.score(pairs), strict=True):
        scored = network.token_scores(pair)
        assert [token for token, _ in scored] == list(map(str, osm_operations(pair)))
        assert sum(value for _, value in scored) == pytest.approx(score, abs=1e-3)
    assert {"<gap>", "<back-1>", "the"} <= set(model.vocabularies.target.words)


@pytest.mark.parametrize("name", ["brnn", "attending"])
def test_a_backward_network_scores_the_mirrored_pair(name):
    def mirrored(pair):
        links = [(len(pair.source) - 1 - j, len(pair.target) - 1 - i) for j, i in pair.links]
        return AlignedPair(pair.source[::-1], pair.target[::-1], links)

    backward = Network(new_model(CORPUS, replace(settings_of(name), backwards=True), 1).eval())
    forward, pairs = Network(new_model(CORPUS.mirrored(), settings_of(name), 1).eval()), hypotheses()
    assert backward.score(pairs) == pytest.approx(forward.score(map(mirrored, pairs)))
    assert backward.token_scores(pairs[0]) == forward.token_scores(mirrored(pairs[0]))
    assert backward.model.loss(CORPUS[:3]) == forward.model.loss(AlignedCorpus.of(map(mirrored, CORPUS[:3])))


@pytest.mark.parametrize("name", ["urnn", "attending"])
def test_r_drop_adds_the_divergence_of_two_dropout_masks(name):
    def loss(weight, training):
        return new_model(CORPUS, settings_of(name, r_drop=weight), 1).train(training).loss(CORPUS[:9]).item()

    assert loss(5, training=False) == pytest.approx(loss(0, training=False), rel=1e-5)
    once, twice, thrice = (loss(weight, training=True) for weight in (1, 2, 3))
    assert thrice - twice == pytest.approx(twice - once, rel=0.02)
    assert twice > once + 0.01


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
    perplexity = train_network(toy_task(1500, 0, looks), toy_task(100, 1, looks), settings, tmp_path, 1, CPU, 1)
    assert perplexity < 1.3 if solves else perplexity > 2.2


OPTIMISERS = {
    "default": {},
    "cycle": {
        "optimiser": {"_target_": "torch.optim.SGD", "momentum": 0.9},
        "schedule": {"_target_": "torch.optim.lr_scheduler.OneCycleLR", "max_lr": 0.5},
    },
    "plateau": {
        "optimiser": {"_target_": "torch.optim.Adafactor"},
        "schedule": {"_target_": "torch.optim.lr_scheduler.ReduceLROnPlateau", "patience": 0, "threshold": 0.9},
    },
}


def trained_weights(folder, threads, curves, **training):
    folder.mkdir(exist_ok=True)
    settings = settings_of("brnn", epochs=4, **training)
    train_network(CORPUS, CORPUS.take(slice(0, 20)), settings, folder, 1, CPU, threads, curves)
    return load_model(folder / NETWORK_FILE, CPU, ()).state_dict()


@pytest.mark.parametrize("optimiser", OPTIMISERS.values(), ids=OPTIMISERS)
def test_threads_and_an_interruption_change_no_weight(tmp_path, optimiser):
    plain, resumed = Curves(), Curves()
    expected = trained_weights(tmp_path / "plain", 1, plain, **optimiser)
    second_epoch = plain["dev perplexity"][1][0]
    with pytest.raises(KeyboardInterrupt):  # in the middle of the third
        trained_weights(tmp_path / "stopped", 2, Curves(second_epoch), checkpoint_minutes=0, **optimiser)
    torch.testing.assert_close(trained_weights(tmp_path / "stopped", 2, resumed, **optimiser), expected, rtol=0, atol=0)
    assert resumed["learning rate"] == [entry for entry in plain["learning rate"] if entry[0] > second_epoch]
    assert len(set(plain.values_of("learning rate"))) > 2


def test_the_chosen_optimiser_takes_the_step():
    training = {"optimiser": {"_target_": "torch.optim.SGD", "lr": 0.5}, "weight_decay": 0, "max_gradient_norm": 0}
    settings = replace(settings_of("urnn", warmup=0, **training), network=NETWORKS["urnn"] | {"dropout": 0.0})
    model, before = (new_model(CORPUS, settings, 1) for _ in range(2))
    update = DeviceUpdater(model, steps=10).update(CORPUS, np.arange(10), 100, [0])
    gradients = torch.autograd.grad(-before(CORPUS[:10]).sum() / 100, list(before.parameters()))
    for new, old, gradient in zip(model.parameters(), before.parameters(), gradients, strict=True):
        torch.testing.assert_close(new, old - 0.5 * gradient)
    assert update.gradient_norm.item() == pytest.approx(torch.cat([each.flatten() for each in gradients]).norm().item())


def test_training_stops_early_and_keeps_the_best_epoch(tmp_path):
    curves = Curves()
    settings = replace(settings_of("urnn", epochs=40, patience=2, learning_rate=0.03), min_count=1)
    best = train_network(toy_task(30, 0, 1), toy_task(30, 1, 1), settings, tmp_path, 1, CPU, 1, curves)
    curve = curves.values_of("dev perplexity")
    assert len(curve) < 40
    assert best == min(curve) == curve[-3]
    assert np.exp(
        -Network(load_model(tmp_path / NETWORK_FILE, CPU, ())).score(toy_task(30, 1, 1)).sum() / 240
    ) == pytest.approx(best, rel=1e-4)
