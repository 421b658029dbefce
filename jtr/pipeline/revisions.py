"""What decides a step's result besides its inputs: the revision of jtr's code for it, and the user's code."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jtr.plugins import TRUST_ALL, find_class, with_first_path
from jtr.storage.step_cache import file_keys
from jtr.user_code import class_digests

# Raise a number with any change to what such a step computes. Runs then make it again, and all that reads it.
# tests/pipeline/test_revisions.py fails if a result changes under the same number.
REVISIONS = {
    "aligned-dev": 1,
    "alignment": 1,
    "bleu": 1,
    "characters-ngrams": 1,
    "chrf": 1,
    "chrf++": 1,
    "classes": 1,
    "combination": 1,
    "corpus-shares": 1,
    "correction-weights": 1,
    "data-report": 1,
    "dictionary": 1,
    "extra": 1,
    "in-domain": 1,
    "joined": 1,
    "jtr-ngrams": 1,
    "lexicon": 1,
    "list-scores": 1,
    "lists": 1,
    "monolingual": 1,
    "morphs": 1,
    "network": 1,
    "osm-ngrams": 1,
    "overlap": 1,
    "pair-scores": 1,
    "post-edited": 1,
    "rescoring-weights": 1,
    "sample": 1,
    "table": 1,
    "tags": 1,
    "ter": 1,
    "text": 1,
    "translation": 1,
    "tuples-ngrams": 1,
    "view": 1,
    "weights": 1,
    "words-ngrams": 1,
}
# Parts of the text step that only some runs use: reading one file with both sides, holding out a dev set, and the
# tokenizer of raw text, which also decides what is made of a translation.
TEXT_REVISIONS = {"corpus-file": 2, "held-out": 2, "tokenizer": 1}
ALIGNER_REVISION = 1  # of the core's aligner; "alignment" above also covers sil-thot's
# These read a step's result without naming the step, so they follow its revision.
FOLLOWS = {
    "combination": ("lists",),
    "correction-weights": ("lists",),
    "rescoring-weights": ("lists", "list-scores"),
    "translation": ("lists", "list-scores"),
    "weights": ("lists",),
}


def step_revisions() -> dict[str, int]:
    return {
        kind: number + sum(REVISIONS[other] - 1 for other in FOLLOWS.get(kind, ()))
        for kind, number in REVISIONS.items()
    }


def code_of(description: Mapping[str, Any], method: str) -> dict[str, str]:
    """Digests of the modules behind a `_target_`; none for jtr's own classes."""
    return class_digests(find_class(description.get("_target_"), TRUST_ALL, method))


def plugin_key(description: Mapping[str, Any], method: str) -> list[Any]:
    """For a step's inputs: the class, its arguments, its code, and the content of files that the arguments name."""
    digests = [*sorted(code_of(description, method).items()), *file_keys(_files_in(list(description.values())))]
    return [with_first_path(description), digests or None]


def _files_in(value: Any) -> list[Path]:
    if isinstance(value, Mapping | list):
        return [path for item in (value.values() if isinstance(value, Mapping) else value) for path in _files_in(item)]
    return [Path(value)] if isinstance(value, str) and os.path.isfile(value) else []  # noqa: PTH113 - any text is safe here
