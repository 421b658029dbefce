"""What a GPU needs, as far as a CPU can show it."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import torch
from network_samples import CORPUS, CPU, NETWORKS, hypotheses, settings_of
from samples import SMALL_NETWORKS, lines_of
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.overrides import TorchFunctionMode

from jtr import JtrError, check_device, load_run
from jtr.corpus.aligned import AlignedCorpus
from jtr.decoder.jtr_search.search import TokenSearch
from jtr.neural import devices, scoring, tied_output
from jtr.neural.files import load_model
from jtr.neural.initial_model import new_model
from jtr.neural.precision import mixed_precision
from jtr.neural.scoring import Network
from jtr.neural.settings import NETWORK_FILE
from jtr.neural.training import train_network
from jtr.neural.updates import DeviceUpdater
from jtr.pipeline import device_check
from jtr.translation import translator


class Waits(TorchFunctionMode):
    """Counts the calls that need a tensor's values on the host."""

    NAMES = "numpy item tolist nonzero unique masked_select __array__ __bool__ __int__ __float__ __index__"
    count = 0

    def __torch_function__(self, function, types, args=(), kwargs=None):
        name = getattr(function, "__name__", "")
        by_mask = name == "__getitem__" and getattr(args[1], "dtype", None) is torch.bool
        self.count += by_mask or name in self.NAMES.split()
        return function(*args, **kwargs or {})


@pytest.fixture
def as_on_a_gpu(monkeypatch):
    monkeypatch.setattr(devices.DeviceWorkers, "map", lambda _, work, items: list(map(work, items)))
    monkeypatch.setattr(tied_output, "is_asynchronous", lambda _: True)


@pytest.fixture(scope="module")
def led_by_networks(train_once):
    both = "system.jtr_standalone.features.Transformer0={type:network,model:transformer,weights:[0.5]}"
    return train_once("two_leaders", "system=jtr_standalone", both, "tuning=none", "metrics=[bleu]", *SMALL_NETWORKS)


def test_the_search_waits_once_for_each_step_of_a_batch(led_by_networks, corpus, as_on_a_gpu, monkeypatch):
    steps, expand = [], TokenSearch._expand
    monkeypatch.setattr(TokenSearch, "_expand", lambda *given, **named: steps.append(1) or expand(*given, **named))
    searching, lines = load_run(led_by_networks).translator(), lines_of(corpus / "test.de")
    with Waits() as waits:
        searching.translate(lines)
    longest = max(len(line.split()) for line in lines)
    assert longest < waits.count <= len(steps) <= 5 * (longest + 1)


def test_both_ways_to_score_given_words_agree(monkeypatch):
    layer, vectors, states = tied_output.TiedOutput(3000, 8), torch.randn(3000, 8), torch.randn(5, 8)
    words = torch.arange(3000).expand(5, -1)
    by_need = layer.of_words(vectors, states, words)
    monkeypatch.setattr(tied_output, "is_asynchronous", lambda _: True)
    torch.testing.assert_close(layer.of_words(vectors, states, words), by_need)
    assert by_need.exp().sum(dim=1).tolist() == pytest.approx([1] * 5, abs=1e-4)


def test_the_values_of_two_leading_networks_are_their_scores(led_by_networks, corpus):
    run = load_run(led_by_networks)
    found = [each for line in run.translator().nbest(lines_of(corpus / "test.de"), 4) for each in line]
    for name in ("Attending0", "Transformer0"):
        with torch.no_grad():
            expected = run.network(name).module([each.pair for each in found]).sum(dim=1).tolist()
        assert [each.features[name][0] for each in found] == pytest.approx(expected, abs=2e-3)


def test_the_search_halves_a_batch_that_does_not_fit(led_by_networks, corpus, monkeypatch):
    searching, lines, run = load_run(led_by_networks).translator(), lines_of(corpus / "test.de"), TokenSearch.run
    expected = searching.translate(lines)

    def limited(search, size):
        if len(search._options.sources) > room:
            raise torch.OutOfMemoryError
        return run(search, size)

    monkeypatch.setattr(TokenSearch, "run", limited)
    room = 6
    assert searching.translate(lines) == expected
    room = 0
    with pytest.raises(JtrError, match=r"out of memory, even for one sentence. Lower search\.beam"):
        searching.translate(lines)


@pytest.mark.parametrize("name", NETWORKS)
def test_many_lists_share_batches_and_one_wait(name, as_on_a_gpu, monkeypatch):
    model, sizes = new_model(CORPUS, settings_of(name), 1).eval(), []
    monkeypatch.setitem(
        scoring._TOKENS_PER_BATCH, "cpu", 4000 * (scoring._POINTER_TOKEN if hasattr(model, "encode") else 1)
    )
    forward = model.forward
    monkeypatch.setattr(model, "forward", lambda pairs, share: sizes.append(len(pairs)) or forward(pairs, share))
    with Waits() as waits:
        Network(model).score_lists([AlignedCorpus.of(hypotheses()[:40])] * 20)
    assert waits.count == 1
    assert 1 < len(sizes) < 10


def test_the_next_part_is_searched_while_one_is_rescored(trained, corpus, monkeypatch):
    lines, rescoring = lines_of(corpus / "test.de"), load_run(trained, threads=2).translator("phrase_jtr_brnn")
    expected, search, score = rescoring.translate(lines), rescoring._first_pass.nbest, Network.score_lists
    monkeypatch.setattr(translator, "_SENTENCES_PER_OVERLAPPING_PART", len(lines) // 2)
    meeting, calls = threading.Barrier(2, timeout=30), {"search": 0, "score": 0}

    def meeting_at(kind, call, function):
        def wrapped(*arguments):
            calls[kind] += 1
            if calls[kind] == call:
                meeting.wait()
            return function(*arguments)

        return wrapped

    monkeypatch.setattr(rescoring._first_pass, "nbest", meeting_at("search", 2, search))
    monkeypatch.setattr(Network, "score_lists", meeting_at("score", 1, score))
    assert rescoring.translate(lines) == expected
    assert calls == {"search": 2, "score": 2}


def test_only_a_cpu_is_used_from_several_threads_and_auto_leaves_mps_alone(monkeypatch):
    assert set(devices.DeviceWorkers(torch.device("mps"), 4).map(lambda _: threading.get_ident(), range(9))) == {
        threading.get_ident()
    }
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    assert [devices.choose_device(name).type for name in ("auto", "mps")] == ["cpu", "mps"]


def test_in_bfloat16_recurrent_layers_stay_in_float32():
    model, types = new_model(CORPUS, settings_of("attending"), 1), {}
    for name in ("history", "query"):
        layer = getattr(model.network, name)
        layer.register_forward_hook(lambda _, __, result, name=name: types.update({name: result[0].dtype}))
    with mixed_precision(model, CPU, True):
        loss = model.loss(CORPUS[:3])
    loss.backward()
    assert types == {"history": torch.float32, "query": torch.bfloat16}
    assert model.network.history.weight_hh_l0.grad.abs().sum() > 0


def test_precision_changes_scores_a_little_and_the_log_names_it(trained, corpus, jtr):
    pairs = hypotheses()
    exact, rounded = (load_run(trained, precision=name).network("BRNN0").score(pairs) for name in ("auto", "bfloat16"))
    assert 0 < np.abs(rounded - exact).max() < 0.02 * np.abs(exact).max()
    settings = {"model": trained, "system": "phrase_jtr_brnn", "input": corpus / "test.de", "device": "cpu"}
    assert "on the CPU, in bfloat16" in jtr("decode", precision="bfloat16", **settings).err


@pytest.mark.slow
def test_the_device_command_compares_and_can_fail(jtr, monkeypatch):
    rows = jtr("device", device="cpu", sentences=2).out.splitlines()
    assert [row.split()[1] for row in rows if row.split()[:1] in (["brnn"], ["transformer"])] == ["0.00000"] * 2
    score, factors = Network.score_lists, iter([1, 1, 1.05, 1.05])
    monkeypatch.setattr(device_check, "_NETWORKS", ["ffnn"])
    monkeypatch.setattr(Network, "score_lists", lambda *given: next(factors) * score(*given))
    with pytest.raises(JtrError, match="ffnn gave other results"):
        check_device("cpu", sentences=2)


def test_batches_are_halved_when_memory_runs_out(monkeypatch):
    settings = replace(settings_of("urnn"), network=NETWORKS["urnn"] | {"dropout": 0.0})
    models = [new_model(CORPUS, settings, 1) for _ in range(2)]
    expected = Network(models[0].eval()).score(CORPUS)

    def limited(method):
        def call(pairs, *more, **named):
            if len(pairs) > 10:
                raise torch.OutOfMemoryError
            return method(pairs, *more, **named)

        return call

    for method in ("forward", "loss"):
        monkeypatch.setattr(models[1], method, limited(getattr(models[1], method)))
    assert Network(models[1].eval()).score(CORPUS) == pytest.approx(expected, abs=1e-3)
    losses = [DeviceUpdater(model.train(), 1).update(CORPUS, np.arange(40), 500, [0]).loss.item() for model in models]
    assert losses[0] == pytest.approx(losses[1], rel=1e-5)
    assert Network(models[1].eval()).score(CORPUS) == pytest.approx(Network(models[0].eval()).score(CORPUS), abs=0.05)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.slow
def test_no_tensor_strays_from_the_device_and_nothing_waits_for_it(name):
    """A fake tensor refuses to meet one of another device, and has no values that the host could ask for."""
    model = new_model(CORPUS, settings_of(name), 1).to("meta")
    with FakeTensorMode(allow_non_fake_inputs=True):
        model.loss(CORPUS.take(slice(0, 8))).backward()
        with torch.no_grad():
            assert model.eval()(hypotheses(), share=True).device.type == "meta"


@pytest.mark.parametrize("kind", ["cuda", "mps"])
@pytest.mark.parametrize("name", NETWORKS)
def test_a_model_from_a_gpu_scores_alike_on_a_cpu(tmp_path, name, kind):
    if not (torch.cuda.is_available() if kind == "cuda" else torch.backends.mps.is_available()):
        pytest.skip(f"needs a {kind} device")
    train_network(CORPUS, CORPUS, settings_of(name, epochs=2), tmp_path, 1, torch.device(kind), 1)
    on_gpu, on_cpu = (
        Network(load_model(tmp_path / NETWORK_FILE, device, ())).score(hypotheses())
        for device in (torch.device(kind), CPU)
    )
    assert on_gpu == pytest.approx(on_cpu, rel=0.02)
