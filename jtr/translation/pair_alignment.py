"""Links for new sentence pairs, from what a run has."""

import numpy as np

from jtr.alignment.hmm_model import ALIGNER_FILE, MAX_WORDS, HmmModel
from jtr.alignment.lexical_aligner import LexicalAligner
from jtr.alignment.lexicon import Lexicon
from jtr.alignment.symmetrisation import USUAL_HEURISTIC
from jtr.alignment.whole_words import linked_as_words
from jtr.corpus.aligned import AlignedCorpus, link_rows, sorted_links
from jtr.corpus.ragged import Ragged
from jtr.corpus.text import Text
from jtr.translation.model_loader import ModelLoader
from jtr.translation.system import System

_SELDOM = 0.1  # articles and the like are unlinked more often in the training text


class PairAligner:
    """The run's saved aligner. A run without one has its lexicon, and an imported one has only its table."""

    def __init__(self, system: System, loader: ModelLoader) -> None:
        self._threads, saved = loader.runtime.threads, loader.files.root / ALIGNER_FILE
        self._tokenizer = loader.tokenizer(system.tokenizer)
        self._model = HmmModel.load(saved) if saved.is_file() else None
        self.lexicon = loader.files.lexicon(system.lexicon) if system.lexicon else _lexicon_of_table(system, loader)
        all_targets = np.arange(len(self.lexicon.target_words) + 1)
        self._unlinked_shares = self.lexicon.probabilities(0 * all_targets, all_targets)[0]

    def align(self, source: Text, target: Text) -> AlignedCorpus:
        return self._in_whole_words(self._with_stray_words(self._linked(source, target)))

    def _with_stray_words(self, pairs: AlignedCorpus) -> AlignedCorpus:
        """A new source word also gets the unlinked words beside its translation, such as the "bike" of "cargo bike"."""
        source, target = pairs.source, pairs.target
        links, (from_, to) = pairs.links, pairs.link_positions()
        is_new = np.array([word not in self.lexicon.source_ids for word in source.words])[source.lines.values[from_]]
        is_stray = np.array(list(map(self._is_seldom_unlinked, target.words)))[target.lines.values]
        is_stray[to] = False
        parts = [links]
        for step in (1, -1):
            beside = links.values.astype(np.int64) + np.array([0, step])
            chosen = is_new & (beside[:, 1] >= 0) & (beside[:, 1] < links.spread(target.lines.lengths))
            chosen[chosen] = is_stray[to[chosen] + step]
            is_stray[to[chosen] + step] = False
            parts.append(links.with_values(beside.astype(np.uint16)).where(chosen))
        order = np.argsort(np.concatenate([part.row_of_values() for part in parts]), kind="stable")
        values = np.concatenate([part.values for part in parts])[order]
        return AlignedCorpus(
            source, target, sorted_links(Ragged(values, np.sum([part.offsets for part in parts], axis=0)))
        )

    def _in_whole_words(self, pairs: AlignedCorpus) -> AlignedCorpus:
        if not self._tokenizer.has_subwords:
            return pairs
        bounds = self._tokenizer.word_boundaries
        links = [linked_as_words(pair.links, bounds(pair.source), bounds(pair.target)) for pair in pairs]
        return AlignedCorpus(pairs.source, pairs.target, link_rows(links))

    def _is_seldom_unlinked(self, word: str) -> bool:
        known = self.lexicon.target_ids.get(word)
        return any(map(str.isalpha, word)) and (known is None or self._unlinked_shares[known] < _SELDOM)

    def _linked(self, source: Text, target: Text) -> AlignedCorpus:
        if self._model:
            return AlignedCorpus(source, target, self._model.link(source, target, USUAL_HEURISTIC, self._threads).links)
        aligner, pairs = LexicalAligner(self.lexicon), zip(source, target, strict=True)
        links = [aligner.links(*pair) if max(map(len, pair)) <= MAX_WORDS else [] for pair in pairs]
        return AlignedCorpus(source, target, link_rows(links))


def _lexicon_of_table(system: System, loader: ModelLoader) -> Lexicon:
    table = loader.files.table(system.tables[0])
    return Lexicon.count(AlignedCorpus.of(pair for pair in table if len(pair.source) == 1))
