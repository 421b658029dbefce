"""What `jtr train` is asked to do. The files in `configs/` are checked against these classes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from jtr.alignment.links import LinkSettings
from jtr.alignment.symmetrisation import Heuristic
from jtr.alignment.training import AlignerSettings
from jtr.decoder.features import FeatureType
from jtr.decoder.search import NBestSize, SearchSettings
from jtr.errors import unknown_name
from jtr.evaluation.metrics import MetricName
from jtr.formats.download import Download
from jtr.formats.parallel import PairsInMemory
from jtr.neural.settings import NetworkSettings
from jtr.ngram.binary import MAX_ORDER
from jtr.phrases.extraction import ExtractionSettings
from jtr.rescoring.mbr import MbrSettings
from jtr.rescoring.pretrained_files import PretrainedModel
from jtr.settings import Between, Count, Device, Fraction, Positive, Precision, Threads, check, to_plain
from jtr.text.preparation import CleaningSettings
from jtr.tuning.loop import TuningSettings


@dataclass(frozen=True)
class DataConfig:
    """`data.*`: where the text is, and how it is prepared. `docs/training.md` explains each setting."""

    dir: Path | None = None
    source: str = "de"
    target: str = "en"
    # A set is the two files PATH.source and PATH.target, or one corpus file of any format.
    train: Path | None = None
    dev: Path | None = None
    test: Path | None = None
    train_source: Path | None = None
    train_target: Path | None = None
    dev_source: Path | None = None
    dev_target: list[Path] = field(default_factory=list)  # one or more references
    test_source: Path | None = None
    test_target: list[Path] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # of a table: the source's and the target's name or number
    align: Path | None = None
    monolingual: list[Path] = field(default_factory=list)  # more target text for language models
    source_tags: Path | None = None  # one tag for each word of the training text
    target_tags: Path | None = None
    in_domain: list[Positive] = field(default_factory=list)  # its first and last line in the training text
    in_domain_share: Fraction = 0.25  # without those lines: how much to select, by likeness to dev
    max_pairs: Positive | None = None  # train on the first ones only
    realign: bool | None = None  # ignore the given links; by default, if max_pairs leaves out pairs that shaped them
    held_out: Positive = 1000  # the dev set's size if there is none, and at most a tenth of the corpus
    tokenizer: Literal["auto", "words", "sentencepiece", "moses", "none"] = "auto"
    subwords: Positive = 8000
    encoding: str | None = None
    links: LinkSettings = field(default_factory=LinkSettings)
    aligner: AlignerSettings = field(default_factory=AlignerSettings)
    min_pair_score: float | None = None  # drop the pairs that the aligner scores lower
    clean: CleaningSettings = field(default_factory=CleaningSettings)
    download: Download | None = None
    synthetic_pairs: Positive = 3000  # of the embedded sample, which is used when no file is named
    extra: list[Path] = field(default_factory=list)  # further parallel corpora, each given as `train` is
    dictionary: Path | None = None  # words with their translations


@dataclass(frozen=True, kw_only=True)
class ModelConfig:
    """What every model file has: which training pairs and which links it learns from."""

    corpus: Literal["all", "in_domain"] = "all"
    alignment: Literal["original", "post_edited"] = "original"


@dataclass(frozen=True, kw_only=True)
class NgramConfig(ModelConfig):
    """A model file with `type: ngram`."""

    tokens: Literal["words", "characters", "osm", "tuples", "jtr"] = "words"
    order: list[Annotated[int, Between(1, MAX_ORDER)]] = field(default_factory=lambda: [5])  # several: chosen on dev
    over: Literal["words", "classes", "tags"] = "words"
    classes: Annotated[int, Between(1, 5000)] = 50
    monolingual: bool = False  # whether `data.monolingual` is added
    prune: list[Count] = field(default_factory=list)
    monolingual_apart: bool = False  # as a model of its own, with its own weight

    @property
    def is_language_model(self) -> bool:
        return self.tokens in ("words", "characters")


@dataclass(frozen=True, kw_only=True)
class TableConfig(ExtractionSettings, ModelConfig):
    """A model file with `type: table`."""

    pass


@dataclass(frozen=True, kw_only=True)
class NetworkConfig(NetworkSettings, ModelConfig):
    """A model file with `type: network`."""

    pass


MODEL_TYPES: dict[str, type[ModelConfig]] = {"ngram": NgramConfig, "table": TableConfig, "network": NetworkConfig}


def check_model(name: str, values: Mapping[str, Any]) -> ModelConfig:
    kind = str(values.get("type"))
    if kind not in MODEL_TYPES:
        raise unknown_name("value", kind, MODEL_TYPES, f"model.{name}.type=")
    return check(MODEL_TYPES[kind], {key: value for key, value in values.items() if key != "type"}, f"model.{name}")


@dataclass(frozen=True)
class FeatureConfig:
    """One entry of a system's `features`. `jtr/decoder/features.py` lists the values of each type."""

    type: FeatureType
    model: str | None = None
    operations: str | None = None  # the operation model that a prior follows
    scorer: dict[str, Any] | None = None  # `_target_` of a `PairScorer`, and its arguments
    weights: list[float] = field(default_factory=list)  # to start from
    fixed: list[Count] = field(default_factory=list)  # positions of weights that tuning leaves as they start
    conventions: Literal["paper", "moses"] = "paper"
    counts: bool = True  # whether an operation model has its four counts


@dataclass(frozen=True)
class RescorerConfig:
    """One entry of a system's `rescorers`: a model's name, a user's class, or a pretrained model."""

    model: str | None = None
    scorer: dict[str, Any] | None = None  # `_target_` of a `Rescorer`, and its arguments
    pretrained: str | None = None  # a name on the Hugging Face hub, or a folder
    revision: str | None = None  # of the hub's model; by default the latest
    prompt: str | None = None  # the text before each hypothesis, or the encoder's; {source} is the source sentence
    tokenizer: dict[str, Any] = field(default_factory=dict)  # arguments of the model's tokenizer, such as src_lang
    weight: float = 0.0  # to start from

    @property
    def pretrained_model(self) -> PretrainedModel | None:
        return PretrainedModel(self.pretrained, self.revision, self.prompt, self.tokenizer) if self.pretrained else None


@dataclass(frozen=True)
class View:
    """How a system's tables and n-gram models see the training pairs."""

    # How many morphs a side is cut into, as a share of its distinct words. With 0 it keeps whole words.
    source_morphs: Fraction = 0.0
    target_morphs: Fraction = 0.0
    links: Literal[Heuristic, "posterior"] | None = None  # instead of the run's own
    back_translated: bool = False  # with synthetic pairs, made from `data.monolingual`

    @property
    def morphs(self) -> tuple[float, float]:
        return self.source_morphs, self.target_morphs


@dataclass(frozen=True)
class CombinationConfig:
    """What takes the place of a system's first pass where the dev set has many unseen words."""

    of: str  # the system that is trained on each view
    views: dict[str, View]
    most_views: Positive = 6  # the first ones that suit the data
    min_unseen: Fraction = 0.06  # the share of a side's dev words, for the combination and for cutting that side
    iterations: Positive = 6  # of tuning, at most, for each view
    mbr: MbrSettings = field(default_factory=lambda: MbrSettings(size=40, scale=3.0))  # its metric is tuning's
    rescorers: dict[str, RescorerConfig] = field(default_factory=dict)  # instead of the system's of the same name
    nbest: NBestSize = 50  # for rescoring


@dataclass(frozen=True)
class SystemConfig:
    """A system file. It names models, which are trained once for all systems."""

    features: dict[str, FeatureConfig]
    tables: list[str] = field(default_factory=list)
    search: SearchSettings = field(default_factory=SearchSettings)
    rescorers: dict[str, RescorerConfig] = field(default_factory=dict)
    nbest: NBestSize = 200  # for rescoring
    mbr: MbrSettings | None = None
    view: View = field(default_factory=View)
    combination: CombinationConfig | None = None
    least_rescoring_gain: float | None = None  # on dev; with less, the system does without its rescorers

    def fixed_weights(self) -> dict[str, list[int]]:
        return {label: feature.fixed for label, feature in self.features.items() if feature.fixed}

    def first_pass_models(self) -> list[str]:
        named = [name for feature in self.features.values() for name in (feature.model, feature.operations)]
        return list(dict.fromkeys([*self.tables, *filter(None, named)]))

    def all_rescorers(self) -> list[RescorerConfig]:
        return [*self.rescorers.values(), *(self.combination.rescorers.values() if self.combination else ())]

    def models(self) -> list[str]:
        """The names of all models that the system needs."""
        rescoring = [rescorer.model for rescorer in self.all_rescorers() if rescorer.model]
        return list(dict.fromkeys([*self.first_pass_models(), *rescoring]))


@dataclass(frozen=True)
class Row:
    """One row of an experiment's table."""

    system: str
    label: str | None = None
    paper: float | None = None  # the paper's figure for this row
    search: dict[str, Any] = field(default_factory=dict)  # changes for tables that compare searches


@dataclass(frozen=True)
class ExperimentConfig:
    """An experiment file: one table of a paper."""

    name: str
    title: str
    kind: Literal[
        "quality", "search_accuracy", "search_wins", "options", "time", "size", "statistics", "learning_curve"
    ] = "quality"
    rows: list[Row] = field(default_factory=list)  # the first is the baseline
    weights_from: list[str] = field(default_factory=list)  # systems whose tuned weights all searches use in turn

    def systems(self) -> list[str]:
        return list(dict.fromkeys([*(row.system for row in self.rows), *self.weights_from]))

    def tuned_systems(self) -> list[str]:
        return self.weights_from or self.systems()


@dataclass(frozen=True)
class TrainConfig:
    """The top-level settings of `jtr train`."""

    data: DataConfig = field(default_factory=DataConfig)
    systems: list[str] = field(default_factory=list)
    experiment: ExperimentConfig | None = None
    out: Path | None = None
    tuning: TuningSettings = field(default_factory=TuningSettings)
    metrics: list[MetricName] = field(default_factory=lambda: ["bleu", "chrf", "ter"])
    stop_after: Literal["data", "models", "tuning"] | None = None
    seed: Count = 1
    device: Device = "auto"
    precision: Precision = "auto"
    threads: Threads | None = None
    memory: str | None = None
    cache: Path | None = None
    # Changes to the files of configs/system and configs/model, and to the search of every system.
    system: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] = field(default_factory=dict)
    search: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RunConfig:
    """The settings of a run, with each system and model that it uses."""

    settings: TrainConfig
    systems: dict[str, SystemConfig]
    models: dict[str, ModelConfig]
    overrides: list[str] = field(default_factory=list)  # as they were given to Hydra
    pairs: dict[str, PairsInMemory] = field(default_factory=dict)  # from Python, as "dev" or "extra 1"

    def in_full(self) -> dict[str, Any]:
        """Plain settings that need no other file. As the keywords of `jtr.train`, they give the same run."""
        types = {kind: name for name, kind in MODEL_TYPES.items()}
        values = to_plain(self.settings)
        for name, pairs in self.pairs.items():
            setting, _, number = name.partition(" ")
            shown = f"<{len(pairs.rows)} pairs from Python>"
            if number:
                values["data"][setting][int(number) - 1] = shown
            else:
                values["data"][setting] = shown
        values["system"] = {name: {"defaults": [], **to_plain(system)} for name, system in self.systems.items()}
        values["model"] = {name: {"type": types[type(model)], **to_plain(model)} for name, model in self.models.items()}
        return values

    def user_classes(self, system: str) -> list[tuple[dict[str, Any], str]]:
        """Each `_target_` in a system with its arguments, and the method that the class must have."""
        config = self.systems[system]
        parts: list[FeatureConfig | RescorerConfig] = [*config.features.values(), *config.all_rescorers()]
        networks = [model for name in config.models() if isinstance(model := self.models[name], NetworkConfig)]
        return [
            *((part.scorer, "score") for part in parts if part.scorer),
            *((model.network, "forward") for model in networks),
            *(self.user_classes(config.combination.of) if config.combination else ()),
        ]
