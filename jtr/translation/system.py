"""A trained system, as its run stores it. Paths are relative to the run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from jtr.decoder.features import Feature
from jtr.decoder.search import NBestSize, SearchSettings
from jtr.rescoring.mbr import MbrSettings
from jtr.rescoring.pretrained_files import PretrainedModel
from jtr.settings import added


@dataclass(frozen=True)
class StoredRescorer:
    """One of: a network, an n-gram model with its kind of tokens, a class with its arguments, or a pretrained model."""

    network: str | None = None
    model: str | None = None
    tokens: Literal["words", "osm", "tuples", "jtr"] = "words"
    plugin: dict[str, Any] | None = None
    pretrained: PretrainedModel | None = added(None)


@dataclass(frozen=True)
class Rescoring:
    """The second pass: the size of its lists, its added scores, and the weights of all values."""

    nbest: NBestSize
    rescorers: dict[str, StoredRescorer]
    weights: dict[str, list[float]]  # of the first pass's features too


@dataclass(frozen=True)
class System:
    """Everything that translating needs, with the tuned weights and the scores that it reached."""

    tokenizer: str | None  # a folder; None splits at spaces
    tables: list[str]
    features: dict[str, Feature]
    search: SearchSettings
    rescoring: Rescoring | None = None
    mbr: MbrSettings | None = None
    lexicon: str | None = None  # aligns n-best lists that have no links
    data: str | None = None  # systems with the same key were trained and scored on the same text
    scores: dict[str, Any] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)  # digests of the user's modules that it was scored with
    source_morphs: str | None = added(None)  # if its tables and features know morphs
    target_morphs: str | None = added(None)
    members: dict[str, "System"] = added({})  # of a combination, which has no tables, by the names of their views
    agreement: MbrSettings | None = added(None)  # how a combination weighs their lists
    spare_networks: dict[str, str] = added({})  # trained for it, but no help on dev
    correction_weights: dict[str, list[float]] = added({})  # if they were tuned for it

    @property
    def has_morphs(self) -> bool:
        return bool(self.source_morphs or self.target_morphs)

    @property
    def searches_jtr_tokens(self) -> bool:
        return not (self.tables or self.members)

    @property
    def word_features(self) -> dict[str, Feature]:
        """The features whose models can score its translations as they come out, in whole words."""
        return {} if self.has_morphs else self.features

    def edited_code(self) -> list[str]:
        """The user's modules that have changed since the system was scored."""
        if not self.code:
            return []
        from jtr.user_code import edited_modules

        return edited_modules(self.code)

    @property
    def first_pass_weights(self) -> dict[str, list[float]]:
        return {name: feature.weights for name, feature in self.features.items()}

    @property
    def weights(self) -> dict[str, list[float]]:
        """Those that choose the translation."""
        return self.rescoring.weights if self.rescoring else self.first_pass_weights

    def with_first_pass_weights(self, weights: Sequence[float]) -> "System":
        """The system with these weights, which are flat and in the order of its features."""
        rest = iter(weights)
        features = {
            name: replace(old, weights=[next(rest) for _ in old.weights]) for name, old in self.features.items()
        }
        return replace(self, features=features)


def flat(weights: dict[str, list[float]]) -> list[float]:
    """Weights by feature, as one list."""
    return [weight for values in weights.values() for weight in values]
