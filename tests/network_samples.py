"""Small networks and their inputs, for several tests."""

import random

import torch
from samples import sample_pairs

from jtr import AlignedPair
from jtr.corpus.aligned import AlignedCorpus
from jtr.neural.settings import NetworkSettings, TrainingSettings

CPU = torch.device("cpu")
NETWORKS = {
    "ffnn": {"_target_": "jtr.neural.networks.ffnn.Ffnn", "order": 3, "size": 16, "hidden": [32, 24]},
    "urnn": {"_target_": "jtr.neural.networks.urnn.Urnn", "size": 24},
    "brnn": {"_target_": "jtr.neural.networks.brnn.Brnn", "size": 24},
    "brnn_paper": {"_target_": "jtr.neural.networks.brnn.Brnn", "size": 24, "recurrent_top": True},
    "attending": {"_target_": "jtr.neural.networks.attention.AttentionNetwork", "size": 24},
    "transformer": {"_target_": "jtr.neural.networks.transformer.TransformerNetwork", "size": 24},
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


class Curves(dict):
    """A monitor that keeps each curve's (step, value) entries, and stops training after the step `stop_after`."""

    def __init__(self, stop_after=None):
        self.stop_after = stop_after

    def __bool__(self):
        return True

    def scalar(self, curve, value, step):
        self.setdefault(curve, []).append((step, value))
        if curve == "training loss" and self.stop_after is not None and step > self.stop_after:
            raise KeyboardInterrupt

    def attention(self, attention, step):
        pass

    def values_of(self, curve):
        return [value for _, value in self[curve]]
