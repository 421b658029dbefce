"""What a translator has learned from corrections. The run stays as it is."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jtr import _core
from jtr.corpus.aligned import AlignedCorpus, link_rows
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.decoder.decoder import Sentence, Term
from jtr.decoder.features import DEFAULT_WEIGHTS, Feature, FeatureType
from jtr.decoder.nbest import NBestLists
from jtr.errors import JtrError
from jtr.formats.lines import MAX_WORDS, split_words
from jtr.storage.arrays import encode_words
from jtr.text.morphs import Morphs, with_target_morphs
from jtr.text.segments import TargetSentence
from jtr.translation.model_loader import ModelLoader
from jtr.translation.pair_alignment import PairAligner
from jtr.translation.system import System

_Tokens = tuple[list[str], list[str]]

CORRECTION_FEATURES: dict[str, FeatureType] = {
    "Corrected0": "corrected_phrases",
    "CorrectedNgrams0": "corrected_ngrams",
}
_LONGEST_PHRASE = {"words": 5, "pieces": 10}
_HANDICAPS = 2  # the first values of corrected_phrases, which are on the scale of the weights already
_USUAL_MODEL_WEIGHT = 0.8  # of the table's scores and the language models together, where the defaults were tuned


def same_source(line: str) -> str:
    """Equal for lines that differ only in their spaces."""
    return " ".join(split_words(line))


class _Correction(NamedTuple):
    text: str
    number: int
    batch: AlignedCorpus  # in the models' tokens
    row: int


class Corrections:
    """`system` and `first_pass` are the ones to translate with, once there are corrections."""

    def __init__(self, system: System, loader: ModelLoader) -> None:
        self._tokenizer, self._files = loader.tokenizer(system.tokenizer), loader.files
        self.aligner = PairAligner(system, loader)
        self._stores: list[tuple[System, _core.Corrections]] = []
        self.system = with_correction_features(system)
        self.first_pass = loader.first_pass(self.system, self._new_store)
        self._by_source: dict[str, _Correction] = {}
        self._by_tokens: dict[str, list[_Correction]] = {}
        self._source_words = Counter[str]()
        self._count = 0

    def _new_store(self, system: System) -> _core.Corrections:
        models = [each for each in system.features.values() if each.type == "language_model" and not each.target_labels]
        main = max(models, key=lambda feature: feature.weights, default=None)
        longest = _LONGEST_PHRASE["pieces" if system.has_morphs or self._tokenizer.has_subwords else "words"]
        store = _core.Corrections(longest, self._files.ngram_model(main.model).core if main else None)
        self._stores.append((system, store))
        return store

    def __len__(self) -> int:
        return len(self._by_source)

    def pairs(self) -> list[tuple[str, str]]:
        """The oldest first."""
        return [(source, correction.text) for source, correction in list(self._by_source.items())]

    def aligned(self, pairs: Sequence[tuple[str, str]]) -> AlignedCorpus:
        """The pairs as `add` needs them. This finds any fault in them, and changes nothing."""
        return self._linked(list(map(self._tokens, pairs)))

    def _tokens(self, pair: tuple[str, str]) -> _Tokens:
        sides = self._tokenizer.source_words(pair[0]), self._tokenizer.target_words(pair[1])
        if not all(0 < len(words) <= MAX_WORDS for words in sides):
            cause = f"a correction needs from 1 to {MAX_WORDS:,} words on each side"
            raise JtrError(f"{cause}. Give a sentence and its translation.")
        return sides

    def _linked(self, tokens: Sequence[_Tokens]) -> AlignedCorpus:
        return self.aligner.align(*(Text.of(pair[side] for pair in tokens) for side in (0, 1)))

    def add_usable(self, pairs: Sequence[tuple[str, str]]) -> int:
        """Add the pairs that have no fault, and return the number of the others."""
        usable, tokens = [], []
        for pair in pairs:
            with suppress(JtrError):
                tokens.append(self._tokens(pair))
                usable.append(pair)
        if usable:
            self.add(usable, self._linked(tokens))
        return len(pairs) - len(usable)

    def add(self, pairs: Sequence[tuple[str, str]], aligned: AlignedCorpus) -> None:
        """Each replaces any earlier one with the same source."""
        for system, store in self._stores:
            cut = _in_morphs(aligned, *map(self._files.morphs, (system.source_morphs, system.target_morphs)))
            source_words, target_words = (
                _core.Vocabulary(encode_words(side.words)) for side in (cut.source, cut.target)
            )
            store.add(cut, source_words, target_words, self._count)
        replaced = []
        for row, (source, target) in enumerate(pairs):
            if earlier := self._by_source.pop(same_source(source), None):
                replaced.append(earlier)
            correction = self._by_source[same_source(source)] = _Correction(target, self._count + row, aligned, row)
            tokens = " ".join(words := aligned.source[row])
            self._by_tokens[tokens] = [*self._by_tokens.get(tokens, ()), correction]
            self._source_words.update(words)
        self._count += len(pairs)
        if replaced:
            self._unlearn(replaced)

    def remove(self, source: str) -> bool:
        if correction := self._by_source.pop(same_source(source), None):
            self._unlearn([correction])
        return correction is not None

    def _unlearn(self, corrections: Sequence[_Correction]) -> None:
        for _, store in self._stores:
            store.remove([correction.number for correction in corrections])
        for correction in corrections:
            tokens = " ".join(words := correction.batch.source[correction.row])
            self._source_words.subtract(words)
            if others := [each for each in self._by_tokens[tokens] if each is not correction]:
                self._by_tokens[tokens] = others
            else:
                del self._by_tokens[tokens]

    def knows(self, word: str) -> bool:
        return self._source_words[word] > 0

    def text_for(self, line: str) -> str | None:
        correction = self._by_source.get(same_source(line))
        return correction.text if correction else None

    def translation_of(self, words: Sequence[str]) -> TargetSentence | None:
        """The latest correction of a source with these tokens, whatever its case and its tags."""
        if not (found := self._by_tokens.get(" ".join(words))):
            return None
        *_, batch, row = found[-1]
        return TargetSentence(batch.target[row], batch.links[row].tolist())

    def put_first(self, lists: NBestLists, size: int) -> NBestLists:
        """Each list whose source was corrected starts with that correction. It has no values, and the best score."""
        found = {index: each for index, words in enumerate(lists.sources) if (each := self.translation_of(words))}
        if not found:
            return lists
        chosen, given = np.array(list(found)), list(found.values())
        scores, lengths = lists.scores[lists.sentences[chosen]], lists.sources.lines.lengths[chosen].tolist()
        corrected = NBestLists(
            lists.sources.take(chosen),
            np.arange(len(given) + 1),
            Text.of(each.words for each in given),
            link_rows([each.links for each in given]),  # type: ignore[misc]
            Ragged.of(
                [[(0, length, 0, len(each.words))] for length, each in zip(lengths, given, strict=True)],
                np.uint16,
                (4,),
            ),
            lists.layout,
            np.zeros((len(given), lists.values.shape[1]), np.float32),
            scores,
            scores.astype(np.float32),
        )
        added = {index: [len(lists.scores) + place] for place, index in enumerate(found)}
        rows = Ragged.of([[*added.get(index, ()), *lists.rows(index)] for index in range(len(lists))], np.int64)
        merged = replace(NBestLists.joined([lists, corrected]).select(rows), sources=lists.sources).distinct()
        return merged.select(merged.ranking(0 * merged.scores, size))

    def with_new_words(self, sentence: Sentence) -> Sentence:
        """The search over JTR tokens takes no phrases, so there a word that only corrections have becomes a term."""
        taken = sentence.given_positions()
        terms = list(sentence.terms)
        for position, word in enumerate(sentence.words):
            if position not in taken and word not in self.aligner.lexicon.source_ids:
                for batch, row, place in self.occurrences([word]):
                    if target := [batch.target[row][i] for j, i in batch.links[row].tolist() if j == place]:
                        terms.append(Term(position, position + 1, target))
                        break
        return sentence._replace(terms=sorted(terms))

    def occurrences(self, words: Sequence[str]) -> Iterable[tuple[AlignedCorpus, int, int]]:
        """Where a source phrase stands in the corrections, the latest first: a batch, its row, and the position."""
        if not all(map(self.knows, words)):
            return
        phrase = f" {' '.join(words)} "
        for tokens, (*_, (_, _, batch, row)) in reversed(list(self._by_tokens.items())):
            if (start := f" {tokens} ".find(phrase)) >= 0:
                yield batch, row, tokens.count(" ", 0, start)


def with_correction_features(system: System) -> System:
    """With its tuned weights for them, or else with the defaults on the scale of its other weights."""
    if not system.tables:
        return replace(system, members={name: with_correction_features(each) for name, each in system.members.items()})

    kinds = ("language_model", "pair_scores")
    usual = sum(abs(weight) for each in system.features.values() if each.type in kinds for weight in each.weights)
    defaults = {
        name: [weight * usual / _USUAL_MODEL_WEIGHT for weight in DEFAULT_WEIGHTS[kind]]
        for name, kind in CORRECTION_FEATURES.items()
    }
    defaults["Corrected0"][:_HANDICAPS] = DEFAULT_WEIGHTS["corrected_phrases"][:_HANDICAPS]
    weights = system.correction_weights or defaults
    features = system.features | {name: Feature(kind, weights[name]) for name, kind in CORRECTION_FEATURES.items()}
    if (rescoring := system.rescoring) is None:
        return replace(system, features=features)
    in_order = {name: (weights | rescoring.weights)[name] for name in (*features, *rescoring.rescorers)}
    return replace(system, features=features, rescoring=replace(rescoring, weights=in_order))


def _in_morphs(pairs: AlignedCorpus, source: Morphs | None, target: Morphs | None) -> AlignedCorpus:
    if source:
        pairs = with_target_morphs(pairs.swapped(), source.of_vocabulary(pairs.source)).swapped()
    return with_target_morphs(pairs, target.of_vocabulary(pairs.target)) if target else pairs
