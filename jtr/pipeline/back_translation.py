"""Synthetic pairs: monolingual target text, translated by a plain system from target to source."""

import tempfile
from pathlib import Path

import numpy as np

from jtr.alignment.lexicon import Lexicon
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.decoder.decoder import Decoder, Sentence
from jtr.decoder.features import DEFAULT_WEIGHTS, Feature, FeatureType, ModelFiles
from jtr.decoder.search import SearchSettings
from jtr.ngram.estimation import estimate
from jtr.phrases.extraction import ExtractionSettings, extract_table

_LONGEST_SENTENCE = 60  # tokens
_MOST_PER_REAL_PAIR = 2
_LANGUAGE_MODEL_ORDER = 4
_SEARCH = SearchSettings(beam=10, options=10)
_PLAIN_FEATURES: tuple[FeatureType, ...] = (
    "pair_scores",
    "lexical_reordering",
    "distortion",
    "word_penalty",
    "phrase_penalty",
)


def back_translate(pairs: AlignedCorpus, text: Text, scratch: Path, threads: int) -> AlignedCorpus:
    """Pairs whose targets are lines of `text`, with the links of the search. `scratch` is a folder for its models."""
    rows = np.flatnonzero(text.lines.lengths <= _LONGEST_SENTENCE)
    rows = rows[:: len(rows) // (_MOST_PER_REAL_PAIR * len(pairs)) + 1]
    reverse = pairs.swapped()
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        extract_table(reverse, Lexicon.count(reverse), ExtractionSettings(), folder / "table", threads)
        estimate(reverse.target, _LANGUAGE_MODEL_ORDER, folder / "lm")
        features = {str(kind): Feature(kind, DEFAULT_WEIGHTS[kind]) for kind in _PLAIN_FEATURES}
        features["lm"] = Feature("language_model", DEFAULT_WEIGHTS["language_model"], model="lm")
        decoder = Decoder(["table"], features, _SEARCH, ModelFiles(folder))
        best = decoder.nbest([Sentence(words) for words in text.take(rows)], 1, threads)
    return AlignedCorpus(best.sources, best.targets, best.links).swapped()
