"""The public call that turns aligned pairs into sequences."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Literal

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.sequences import post_editing, statistics
from jtr.sequences.corpus import copied_singletons
from jtr.sequences.jtr import jtr_tokens
from jtr.sequences.osm import Operation, osm_operations
from jtr.settings import check_value

SequenceFormat = Literal["osm", "osm-moses", "jtr", "jtr-source", "jtr-target"]


def convert(pairs: Iterable[AlignedPair], to: SequenceFormat, *, post_edit: bool = False) -> Iterator[list[str]]:
    """The tokens of each pair, as training makes them.

    Args:
        pairs: A whole corpus, since Generate Identical and post-editing depend on its counts.
        to: Operations in our spelling or in Moses's, JTR tokens, or one of the two JTR streams.
        post_edit: First remove target gaps and unaligned target words.
    """
    corpus = _corpus(pairs, post_edit)
    if check_value(SequenceFormat, to, "to").startswith("osm"):
        identical = set(itertools.compress(corpus.source.words, copied_singletons(corpus)))
        spell = str if to == "osm" else Operation.as_moses
        return ([spell(operation) for operation in osm_operations(pair, identical)] for pair in corpus)
    if to == "jtr":
        return ([str(token) for token in jtr_tokens(pair)] for pair in corpus)
    return ([token.in_streams()[to == "jtr-target"] for token in jtr_tokens(pair)] for pair in corpus)


def corpus_statistics(pairs: Iterable[AlignedPair], *, post_edit: bool = False) -> dict[str, int]:
    """Counts of words, operations, JTR tokens and minimal units, by name."""
    return statistics.corpus_statistics(_corpus(pairs, post_edit))


def _corpus(pairs: Iterable[AlignedPair], post_edit: bool) -> AlignedCorpus:
    corpus = AlignedCorpus.of(pairs)
    return post_editing.post_edit(corpus) if post_edit and len(corpus) else corpus
