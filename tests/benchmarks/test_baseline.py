"""A faulty baseline would flatter jtr."""

import numpy as np
import pytest
import torch
from samples import sample_pairs

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.neural.files import load_model
from jtr.neural.settings import NETWORK_FILE, NetworkSettings, TrainingSettings
from jtr.neural.training import train_network


@pytest.mark.slow
def test_the_transformer_learns_and_its_search_reports_its_own_scores(tmp_path, monkeypatch, request):
    monkeypatch.syspath_prepend(request.config.rootpath)
    words = [pair.source[:4] for pair in sample_pairs(1500)]
    corpus = AlignedCorpus.unaligned(Text.of(words), Text.of(words))
    network = {"_target_": "benchmarks.transformer.Transformer", "size": 32, "layers": 1, "dropout": 0.0}
    settings = NetworkSettings(network, min_count=1, training=TrainingSettings(3, learning_rate=0.01, shards=1))
    cpu = torch.device("cpu")
    train_network(corpus, corpus.take(slice(0, 20)), settings, tmp_path, 1, cpu, 1, lambda *_: None)
    model, sources = load_model(tmp_path / NETWORK_FILE, cpu, ["benchmarks"]), corpus.source.take(slice(0, 30))
    with torch.inference_mode():
        scores, outputs = zip(*map(max, model.search(sources, 3)), strict=True)
        pairs = AlignedCorpus.unaligned(sources, Text.of(outputs))
        forced = model.tokens(pairs).with_values(model.token_scores(pairs).numpy()).sums()
    np.testing.assert_allclose(scores, forced, atol=1e-3)
    assert sum(output == list(source) for output, source in zip(outputs, words, strict=False)) >= 24
