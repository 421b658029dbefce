"""The report that a run opens with: what was read and dropped, and what looks wrong."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.pipeline.corpus_steps import load_corpus, load_text
from jtr.pipeline.data import Data
from jtr.pipeline.data_checks import likeness, sentence_keys, word_shares
from jtr.progress import log
from jtr.storage.step_cache import StepCache

_SAME_LANGUAGE = 0.55  # the share of their words that two sides must have in common
_SWAPPED = 2  # how much more a side must look like the other language than like its own
_FEWEST_PAIRS = 5  # for a judgement


def report_data(data: Data, steps: StepCache) -> dict[str, Any]:
    """Log the report, and return its figures."""
    text = data.text.result
    inputs = [data.key, data.monolingual and data.monolingual.name]
    further = [data.pairs if data.extra_count else None, data.dictionary]
    inputs += [step.name for step in further if step]
    findings = steps.get("data-report", inputs, lambda _: _examine(data)).result
    total = text["pairs"] + sum(text["dropped"].values())
    log.info("Read %d pairs from %s, and kept %d for training.", total, data.origin, text["pairs"])
    for reason, count in text["dropped"].items():
        log.warning("Dropped %d of %d training pairs because %s.", count, total, reason)
    if (listing := data.text.folder / "dropped.tsv").is_file() and listing.stat().st_size:
        log.info("%s lists the pairs that cleaning dropped.", listing)
    for part in data.sets:
        shared, size = findings["shared"][part.name], len(part.sources)
        if part is data.dev and data.is_dev_held_out:
            log.warning("There is no dev set, so %d training pairs are held out as one.", size)
        elif shared:
            cause = f"{shared:,} of the {size:,} {part.name} sources also occur in the training text"
            log.warning("%s, so scores on %s may be too high.", cause, part.origin)
        else:
            log.info(
                "Read %d %s pairs from %s. None of their sources is in the training text.", size, part.name, part.origin
            )
        if part.name in findings["swapped"]:
            log.warning(
                "The two sides of %s look swapped against the training text. Check which is which.", part.origin
            )
    if "monolingual" in findings["swapped"]:
        log.warning("data.monolingual looks like the source language. It must be in the target language.")
    for name in findings["swapped"]:
        if name.startswith("data."):
            log.warning("The two sides of %s look swapped against the training text. Check its columns.", name)
    if findings["same language"]:
        log.warning("The two sides of %s look like the same language. Check the files and columns.", data.origin)
    return text | findings


def _examine(data: Data) -> dict[str, Any]:
    corpus, tokenizer = load_corpus(data.text), data.tokenizer
    keys, source, target = sentence_keys(corpus.source), word_shares(corpus.source), word_shares(corpus.target)
    shared = {}

    def looks_swapped(sources: Text, targets: Text) -> bool:
        ours, theirs = word_shares(sources), word_shares(targets)
        crossed = likeness(ours, target) + likeness(theirs, source)
        return crossed > _SWAPPED * (likeness(ours, source) + likeness(theirs, target))

    swapped = [name for name, pairs in _further_pairs(data) if looks_swapped(pairs.source, pairs.target)]
    for part in data.sets:
        sources = Text.of(map(tokenizer.source_words, part.sources))
        shared[part.name] = int(np.count_nonzero(np.isin(sentence_keys(sources), keys) & (sources.lines.lengths > 0)))
        swapped += (
            [part.name] if looks_swapped(sources, Text.of(map(tokenizer.target_words, part.references[0]))) else []
        )
    if data.monolingual:
        more = word_shares(load_text(data.monolingual))
        swapped += ["monolingual"] if likeness(more, source) > _SWAPPED * likeness(more, target) else []
    same = len(corpus) >= _FEWEST_PAIRS and likeness(source, target) > _SAME_LANGUAGE
    return {"shared": shared, "swapped": swapped, "same language": same}


def _further_pairs(data: Data) -> Iterator[tuple[str, AlignedCorpus]]:
    for number in range(1, data.extra_count + 1):
        yield f"data.extra's corpus {number}", load_corpus(data.pairs).take(data.rows_of(data.pairs, number))
    if data.dictionary:
        yield "data.dictionary", load_corpus(data.dictionary)
