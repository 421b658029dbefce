"""What a corpus looks like to the models."""

import numpy as np

from jtr.corpus.aligned import AlignedCorpus
from jtr.sequences.corpus import token_text
from jtr.sequences.jtr import Marker
from jtr.sequences.osm import OperationKind
from jtr.sequences.spelling import split_token
from jtr.sequences.units import is_contiguous, minimal_units

_SYMBOL_KINDS = {
    "<continue>": OperationKind.CONTINUE_SOURCE_CEPT,
    "<identical>": OperationKind.GENERATE_IDENTICAL,
    "<gap>": OperationKind.INSERT_GAP,
    "<forward>": OperationKind.JUMP_FORWARD,
}


def _kind_of(token: str) -> OperationKind:
    sides = split_token(token)
    if sides is None:
        return _SYMBOL_KINDS.get(token, OperationKind.JUMP_BACK)
    if all(sides):
        return OperationKind.GENERATE
    return OperationKind.GENERATE_SOURCE_ONLY if sides[0] else OperationKind.GENERATE_TARGET_ONLY


def corpus_statistics(corpus: AlignedCorpus) -> dict[str, int]:
    """Counts of words, operations, JTR tokens and minimal units, by name."""
    counts = {"Sentence pairs": len(corpus)}
    operations, tokens = token_text(corpus, "osm"), token_text(corpus, "jtr")
    texts = {
        "Source words": corpus.source,
        "Target words": corpus.target,
        "Operations": operations,
        "JTR tokens": tokens,
    }
    for name, text in texts.items():
        counts[name] = len(text.lines.values)
        counts[f"{name}, distinct"] = int(np.count_nonzero(text.counts()))

    counts |= {kind.value: 0 for kind in OperationKind}
    for token, count in zip(operations.words, operations.counts().tolist(), strict=True):
        counts[_kind_of(token).value] += count
    jumps = dict(zip(tokens.words, tokens.counts().tolist(), strict=True))
    for marker in (Marker.STEP_BACK, Marker.JUMP_FORWARD, Marker.JUMP_BACK):
        counts[f"JTR {marker.name.lower().replace('_', ' ')}"] = jumps.get(marker.value, 0)

    units = gappy_source = gappy_target = 0
    for links in corpus.links:
        for unit in minimal_units(links.tolist()):
            units += 1
            gappy_source += not is_contiguous(unit.source)
            gappy_target += not is_contiguous(unit.target)
    return counts | {
        "Minimal units": units,
        "Units with a source gap": gappy_source,
        "Units with a target gap": gappy_target,
    }
