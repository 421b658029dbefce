"""Joint translation and reordering models.

The names below are the whole public interface; `docs/python.md` shows them in use. All else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jtr.corpus.pair import AlignedPair
    from jtr.errors import JtrError
    from jtr.ngram.estimation import estimate_ngram_model
    from jtr.ngram.model import NgramModel
    from jtr.sequences.jtr import Marker, jtr_tokens
    from jtr.sequences.osm import OperationKind, osm_operations
    from jtr.translation.run import load_run

__version__ = "0.1.0"
__all__ = [
    "AlignedPair",
    "JtrError",
    "Marker",
    "NgramModel",
    "OperationKind",
    "estimate_ngram_model",
    "jtr_tokens",
    "load_run",
    "osm_operations",
]

# Each is imported at its first use, so that a command loads only what it needs.
_MODULES = {
    "AlignedPair": "corpus.pair",
    "JtrError": "errors",
    "Marker": "sequences.jtr",
    "NgramModel": "ngram.model",
    "OperationKind": "sequences.osm",
    "estimate_ngram_model": "ngram.estimation",
    "jtr_tokens": "sequences.jtr",
    "load_run": "translation.run",
    "osm_operations": "sequences.osm",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'jtr' has no attribute '{name}'")
    return getattr(importlib.import_module(f"jtr.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
