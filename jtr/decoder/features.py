"""The decoder's features, as a run stores them.

| type | values |
|---|---|
| pair_scores | the table's four scores, or those of a `PairScorer` |
| word_penalty | minus the number of target words |
| text_length | the number of characters over 5, and of words, however they are cut into morphs |
| phrase_penalty | the number of phrases |
| distortion | minus the summed jump distances |
| lexical_reordering | monotone, swap and discontinuous; backward, then forward |
| language_model, character_model, tuple_model, jtr_model | the natural log probability, with the sentence end |
| operation_model | the log10 probability, gap distance, gaps, open gaps and deletions |
| prior_model | the natural log probability of the target, with the context that the OSM matched |
| unit_distances | the distance between consecutive units, and the width of their source gaps |
| guesses | those of a `BackoffOption`. With this feature, an unknown word is backed off or copied at no further cost |
| loans | those of an offer of `Loans` |

A translator that has learned corrections adds these:

| corrected_phrases | how firmly corrections insist on a pair that the table makes unlikely, times its handicap under
  the other features: for a word that was corrected once, and for a pair that was corrected more often. The latter
  without the handicap. Whether the latest correction has the pair. For a pair of the table: the log of the factor by
  which corrections raise p(e|f), and its source words. For a new pair: whether its source is known and corrections do
  not insist on it, log p(e|f), its source words, its target words, its unlinked words, and whether its source is new |
| corrected_ngrams | the log of the factor by which corrections raise the probabilities of its bigrams |

The search over JTR tokens has word_penalty, distortion, language_model and jtr_model, and these:

| lexical_scores | the logs of p(f|e) and p(e|f), summed over the links |
| token_counts | the numbers of ⟨f, ε⟩, ⟨f, σ⟩, ⟨σ, e⟩ and ⟨ε, e⟩ |
| network | the natural log probability under the network |

A combination of systems has text_length, and this:

| agreement | for each member, the expected metric against that member's list, times the lists' mean length |
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from jtr import _core
from jtr.errors import JtrError, file_error
from jtr.ngram.binary import KIND
from jtr.ngram.model import NgramModel
from jtr.phrases.table import PhraseTable, score_count, stored_rows
from jtr.storage.arrays import ArrayFile

if TYPE_CHECKING:
    from jtr.alignment.lexicon import Lexicon
    from jtr.decoder.backoff import UnknownWordBackoff
    from jtr.text.morphs import Morphs

FeatureType = Literal[
    "pair_scores",
    "word_penalty",
    "text_length",
    "phrase_penalty",
    "distortion",
    "lexical_reordering",
    "language_model",
    "character_model",
    "tuple_model",
    "jtr_model",
    "operation_model",
    "prior_model",
    "unit_distances",
    "guesses",
    "loans",
    "corrected_phrases",
    "corrected_ngrams",
    "lexical_scores",
    "token_counts",
    "network",
    "agreement",
]
# What the n-gram model of each such feature counts.
TOKENS_OF_FEATURE: dict[FeatureType, Literal["words", "characters", "osm", "tuples", "jtr"]] = {
    "language_model": "words",
    "character_model": "characters",
    "prior_model": "words",
    "operation_model": "osm",
    "tuple_model": "tuples",
    "jtr_model": "jtr",
}
# Their values follow one another in what the core is offered, in this order.
OFFERING: tuple[FeatureType, ...] = ("corrected_phrases", "guesses", "loans")
NOT_IN_SYSTEM_FILES = ("agreement", "corrected_phrases", "corrected_ngrams")
JTR_SEARCH_ONLY = ("lexical_scores", "token_counts", "network")

# Moses's, where it has the feature.
DEFAULT_WEIGHTS: dict[FeatureType, list[float]] = {
    "pair_scores": [0.2] * 4,
    "word_penalty": [-1.0],
    "text_length": [0.3, 0.1],
    "phrase_penalty": [0.2],
    "distortion": [0.3],
    "lexical_reordering": [0.3] * 6,
    "language_model": [0.5],
    "character_model": [0.1],
    "tuple_model": [0.1],
    "jtr_model": [0.1],
    "operation_model": [0.08, -0.02, 0.02, -0.001, 0.03],
    "prior_model": [-0.1],
    "unit_distances": [-0.1, -0.1],
    "guesses": [-0.5, -0.3, -0.3, 0.3, 0.1],
    "loans": [-3.0, -1.0, -1.2, 1.5],
    # These two were tuned by simulating corrections on dev sets; see docs/serving.md.
    "corrected_phrases": [3.9, 6.4, 0.13, 0.16, 0.27, 0.01, -2.2, 0.44, 0.01, 0.11, -0.14, 0.3],
    "corrected_ngrams": [0.33],
    "lexical_scores": [0.2, 0.2],
    "token_counts": [0.0] * 4,
    "network": [1.0],
    "agreement": [1.0],
}


@dataclass(frozen=True)
class Feature:
    """Paths are relative to the run."""

    type: FeatureType
    weights: list[float]  # one for each value; with only one, an operation model has no counts
    model: str | None = None
    operations: str | None = None  # the operation model that a prior follows
    scores: list[str] = field(default_factory=list)  # for each table, instead of its own scores
    source_labels: str | None = None  # for a model over classes or tags
    target_labels: str | None = None
    hierarchical: bool = False
    conventions: Literal["paper", "moses"] = "paper"  # `docs/papers.md` lists the differences
    spelling: Literal["jtr", "moses"] = "jtr"


class ModelFiles:
    """Opens each file of a run once."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._tables: dict[str, PhraseTable] = {}
        self._models: dict[str, NgramModel] = {}
        self._lexicons: dict[Path, Lexicon] = {}
        self._morphs: dict[str, Morphs] = {}
        self._backoffs: dict[str | None, UnknownWordBackoff] = {}

    def path(self, relative: str | None) -> Path:
        """The file that a system names. A path that leaves the run is refused."""
        if relative is None or Path(relative).is_absolute() or ".." in Path(relative).parts:
            raise file_error(
                self.root, None, f"a system names {relative!r}, which is no file of the run", "Train it again"
            )
        return self.root / relative

    def table(self, relative: str) -> PhraseTable:
        if relative not in self._tables:
            self._tables[relative] = PhraseTable(self.path(relative))
        return self._tables[relative]

    def ngram_model(self, relative: str | None) -> NgramModel:
        path = self.path(relative)
        if str(path) not in self._models:
            self._models[str(path)] = NgramModel(ArrayFile(path, KIND))
        return self._models[str(path)]

    def lexicon(self, relative: str | None) -> "Lexicon":
        from jtr.alignment.lexicon import Lexicon

        path = self.path(relative)
        if path not in self._lexicons:
            self._lexicons[path] = Lexicon.load(path)
        return self._lexicons[path]

    def backoff(self, relative: str | None) -> "UnknownWordBackoff":
        from jtr.decoder.backoff import UnknownWordBackoff

        if relative not in self._backoffs:
            self._backoffs[relative] = UnknownWordBackoff(self.lexicon(relative))
        return self._backoffs[relative]

    def morphs(self, relative: str | None) -> "Morphs | None":
        from jtr.text.morphs import Morphs

        if relative is not None and relative not in self._morphs:
            self._morphs[relative] = Morphs.load(self.path(relative))
        return None if relative is None else self._morphs[relative]

    def labels(self, relative: str | None) -> _core.WordLabels | None:
        if relative is None:
            return None
        file = ArrayFile(self.path(relative), "labels")
        return _core.WordLabels(_core.Vocabulary(file.read("words")), _core.Vocabulary(file.read("labels")))


def make_feature(
    name: str, feature: Feature, tables: Sequence[PhraseTable], files: ModelFiles, corrections: _core.Corrections | None
) -> _core.Feature:
    widths = {len(DEFAULT_WEIGHTS[feature.type])}
    labels = _core.Relabelling(files.labels(feature.source_labels), files.labels(feature.target_labels))
    match feature.type:
        case "pair_scores" if feature.scores:
            columns = [ArrayFile(files.path(path), "scores") for path in feature.scores]
            widths = {columns[0].shape("scores")[1]}
            made = _core.pair_scores([file.stored("scores") for file in columns], *widths)
        case "pair_scores":
            widths = {score_count(tables[0])}
            made = _core.pair_scores([stored_rows(table, "scores") for table in tables], *widths)
        case "lexical_reordering":
            made = _core.lexical_reordering(stored_rows(tables[0], "reordering"), feature.hierarchical)
        case "language_model" | "tuple_model" | "jtr_model":
            made = getattr(_core, feature.type)(files.ngram_model(feature.model).core, labels)
        case "character_model":
            made = _core.character_model(files.ngram_model(feature.model).core)
        case "operation_model":
            widths.add(1)
            made = _core.operation_model(
                files.ngram_model(feature.model).core,
                labels,
                moses_spelling=feature.spelling == "moses",
                moses_conventions=feature.conventions == "moses",
                counts=len(feature.weights) > 1,
            )
        case "prior_model":
            made = _core.prior_model(files.ngram_model(feature.model).core, files.ngram_model(feature.operations).core)
        case "corrected_ngrams" if corrections:
            made = _core.corrected_ngrams(corrections)
        case kind if kind in OFFERING:
            made = _core.offered_values(first_offered_value(kind), *widths)
        case kind if kind in JTR_SEARCH_ONLY:
            raise JtrError(f"the search over a table cannot use the feature {name}. Remove it, or the system's tables.")
        case _:
            made = getattr(_core, feature.type)()
    check_weights(name, feature, widths)
    return made


def first_offered_value(kind: FeatureType) -> int:
    return sum(len(DEFAULT_WEIGHTS[earlier]) for earlier in OFFERING[: OFFERING.index(kind)])


def check_weights(name: str, feature: Feature, widths: set[int]) -> None:
    if len(feature.weights) not in widths:
        raise JtrError(
            f"the feature {name} has {max(widths)} values but {len(feature.weights)} weights. Give one for each."
        )
