"""Joint translation and reordering models.

The names below are the whole public interface; `docs/api.md` describes them. All else may change.
"""

import importlib
import time
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jtr.alignment.aligner import Aligner, ScoredPair
    from jtr.alignment.api import align, evaluate_alignment, load_aligner, read_alignment, train_aligner
    from jtr.corpus.pair import AlignedPair
    from jtr.errors import JtrError
    from jtr.evaluation.api import evaluate
    from jtr.moses.exporting import export_moses
    from jtr.moses.importing import import_moses
    from jtr.neural.checking import check_network
    from jtr.neural.protocols import (
        PointerNetwork,
        Prediction,
        SharingNetwork,
        SourceBatch,
        SteppingNetwork,
        Steps,
        StreamNetwork,
    )
    from jtr.neural.scoring import Attention, Network
    from jtr.neural.sharing import Shared, SharedStreams
    from jtr.ngram.estimation import estimate_ngram_model
    from jtr.ngram.model import NgramModel
    from jtr.pipeline.api import train
    from jtr.pipeline.device_check import check_device
    from jtr.sequences.api import convert, corpus_statistics
    from jtr.sequences.jtr import Marker, jtr_tokens
    from jtr.sequences.osm import OperationKind, osm_operations
    from jtr.server.api import serve
    from jtr.translation.run import Run, load_run
    from jtr.translation.translator import Translation, Translator

__version__ = "0.2.0"
__all__ = [
    "AlignedPair",
    "Aligner",
    "Attention",
    "JtrError",
    "Marker",
    "Network",
    "NgramModel",
    "OperationKind",
    "PointerNetwork",
    "Prediction",
    "Run",
    "ScoredPair",
    "Shared",
    "SharedStreams",
    "SharingNetwork",
    "SourceBatch",
    "SteppingNetwork",
    "Steps",
    "StreamNetwork",
    "Translation",
    "Translator",
    "align",
    "check_device",
    "check_network",
    "convert",
    "corpus_statistics",
    "estimate_ngram_model",
    "evaluate",
    "evaluate_alignment",
    "export_moses",
    "import_moses",
    "jtr_tokens",
    "load_aligner",
    "load_run",
    "osm_operations",
    "read_alignment",
    "serve",
    "train",
    "train_aligner",
]

_IMPORT_TIME = time.time()  # a user's module that changed after this may differ from what is in memory
# Each is imported at its first use, so that a command loads only what it needs.
_MODULES = {
    "AlignedPair": "corpus.pair",
    "Aligner": "alignment.aligner",
    "Attention": "neural.scoring",
    "JtrError": "errors",
    "Marker": "sequences.jtr",
    "Network": "neural.scoring",
    "NgramModel": "ngram.model",
    "OperationKind": "sequences.osm",
    "PointerNetwork": "neural.protocols",
    "Prediction": "neural.protocols",
    "Run": "translation.run",
    "ScoredPair": "alignment.aligner",
    "Shared": "neural.sharing",
    "SharedStreams": "neural.sharing",
    "SharingNetwork": "neural.protocols",
    "SourceBatch": "neural.protocols",
    "SteppingNetwork": "neural.protocols",
    "Steps": "neural.protocols",
    "StreamNetwork": "neural.protocols",
    "Translation": "translation.translator",
    "Translator": "translation.translator",
    "align": "alignment.api",
    "check_device": "pipeline.device_check",
    "check_network": "neural.checking",
    "convert": "sequences.api",
    "corpus_statistics": "sequences.api",
    "estimate_ngram_model": "ngram.estimation",
    "evaluate": "evaluation.api",
    "evaluate_alignment": "alignment.api",
    "export_moses": "moses.exporting",
    "import_moses": "moses.importing",
    "jtr_tokens": "sequences.jtr",
    "load_aligner": "alignment.api",
    "load_run": "translation.run",
    "osm_operations": "sequences.osm",
    "read_alignment": "alignment.api",
    "serve": "server.api",
    "train": "pipeline.api",
    "train_aligner": "alignment.api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'jtr' has no attribute '{name}'")
    return getattr(importlib.import_module(f"jtr.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
