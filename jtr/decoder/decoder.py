"""The phrase-based and minimal-unit decoder."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from jtr import _core
from jtr.decoder.features import Feature, ModelFiles, first_offered_value, make_feature
from jtr.decoder.offers import Offerer
from jtr.decoder.search import SearchSettings
from jtr.errors import JtrError
from jtr.text.segments import TargetSentence

if TYPE_CHECKING:
    from jtr.decoder.nbest import NBestLists


class Term(NamedTuple):
    """Source words that must be translated as `target`."""

    begin: int
    end: int
    target: Sequence[str]


class Sentence(NamedTuple):
    """The input of a search: source tokens, and the spans whose translation is given."""

    words: Sequence[str]
    terms: Sequence[Term] = ()  # from left to right, not overlapping
    copies: Sequence[Term] = ()  # spans that must come out as they are, once each; see `SpanKeeper`
    starts_with_term: bool = False  # whether its first term must also come first in the translation

    def given_positions(self) -> set[int]:
        """Those that a term or a copy covers."""
        return {at for span in (*self.terms, *self.copies) for at in range(span.begin, span.end)}


class FirstPass(Protocol):
    """A search that rescoring can follow."""

    def best(self, sentences: Sequence[Sentence], threads: int) -> list[TargetSentence]: ...

    def nbest(self, sentences: Sequence[Sentence], size: int, threads: int) -> "NBestLists": ...


class Decoder:
    """Beam search over the entries of `tables`. Paths are relative to the run of `files`."""

    def __init__(
        self,
        tables: Sequence[str],
        features: Mapping[str, Feature],
        search: SearchSettings,
        files: ModelFiles,
        corrections: _core.Corrections | None = None,
    ) -> None:
        if len(tables) != search.table_count:
            raise JtrError(
                f"this search needs {search.table_count} tables, and the system has {len(tables)}. Change search.*"
            )
        self._search = search
        self._layout = {name: len(feature.weights) for name, feature in features.items()}
        self._offerers = {
            first_offered_value(feature.type): _offerer(feature, search, files)
            for feature in features.values()
            if feature.type in ("guesses", "loans")
        }
        opened = [files.table(path) for path in tables]
        made = [make_feature(name, feature, opened, files, corrections) for name, feature in features.items()]
        weights = [weight for feature in features.values() for weight in feature.weights]
        self._core = _core.Decoder([table.core for table in opened], made, weights, search.for_core(), corrections)

    def best(self, sentences: Sequence[Sentence], threads: int) -> list[TargetSentence]:
        """Each sentence's best translation, with its links."""
        found = self._translate(sentences, 1, threads)
        return list(map(TargetSentence, found.best_words(), found.best_links()))

    def nbest(self, sentences: Sequence[Sentence], size: int, threads: int) -> "NBestLists":
        """Up to `size` distinct translations of each sentence, the best first."""
        from jtr.decoder.nbest import NBestLists  # and with it numpy, which `best` does without

        return NBestLists.from_core(
            [list(s.words) for s in sentences], self._layout, self._translate(sentences, size, threads)
        )

    def count_options(self, sentences: Sequence[Sentence]) -> tuple[int, int]:
        """How many contiguous and how many gappy translation options the sentences have."""
        return self._core.count_options(self._requests(sentences))

    def _translate(self, sentences: Sequence[Sentence], size: int, threads: int) -> _core.Hypotheses:
        return self._core.translate(self._requests(sentences), size, threads)

    def _requests(self, sentences: Sequence[Sentence]) -> list[_core.Request]:
        return [
            _core.Request(
                each.words, self._walls(each), [_core.Term(*term) for term in each.terms], self._offers(each.words)
            )
            for each in sentences
        ]

    def _walls(self, sentence: Sentence) -> list[int]:
        walls = self._search.walls(sentence.words)
        return sorted({*walls, sentence.terms[0].end}) if sentence.starts_with_term else walls

    def _offers(self, words: Sequence[str]) -> list[_core.Offer]:
        return [
            _core.Offer(begin, end, target, [0.0] * first + list(values))
            for first, offerer in self._offerers.items()
            for begin, end, target, values in offerer.offers(words)
        ]


def _offerer(feature: Feature, search: SearchSettings, files: ModelFiles) -> Offerer:
    if feature.type == "guesses":
        return files.backoff(feature.model)
    from jtr.decoder.loans import Loans

    return Loans(files.lexicon(feature.model), may_leave_out=not search.keep_unknown_words)
