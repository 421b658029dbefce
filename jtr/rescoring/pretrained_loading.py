"""Opens pretrained models through transformers, which is an extra. No code that comes with a model is run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch

from jtr.errors import JtrError
from jtr.neural.memory import require_memory
from jtr.progress import log
from jtr.rescoring.pretrained_files import PretrainedModel

_NO_CODE = {"trust_remote_code": False}


@contextmanager
def _transformers(described: PretrainedModel) -> Iterator[Any]:
    """The library, without its notes and bars, and with its errors as one message."""
    try:
        import transformers
    except ImportError:
        cause = f"the pretrained rescorer {described.name} needs transformers"
        raise JtrError(f"{cause}. In jtr's folder, run: pip install '.[pretrained]'") from None
    logging = transformers.utils.logging
    level, has_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield transformers
    except JtrError:
        raise
    except Exception as error:  # the hub, safetensors and tokenizers each have their own kinds
        reason = " ".join(str(error).split()).partition(". ")[0][:200] or type(error).__name__
        remedy = "Check the folder" if described.folder else "Check its name and the connection, or name a folder"
        if "trust_remote_code" in str(error):
            reason, remedy = "it needs code of its own, which jtr does not run", "Use a model that transformers knows"
        raise JtrError(f"the pretrained model {described.name} cannot be loaded ({reason}). {remedy}.") from None
    finally:
        logging.set_verbosity(level)
        if has_bars:
            logging.enable_progress_bar()


def _source(described: PretrainedModel) -> dict[str, Any]:
    if described.folder:
        return {"pretrained_model_name_or_path": described.folder, **_NO_CODE}
    if described.name.startswith((".", "/", "~")) or described.name.count("/") > 1:
        raise JtrError(f"{described.name}: no such folder. Name a pretrained model's folder, or its name on the hub.")
    return {"pretrained_model_name_or_path": described.name, "revision": described.revision, **_NO_CODE}


def _model_class(transformers: Any, config: Any, name: str) -> Any:
    if config.is_encoder_decoder:
        return transformers.AutoModelForSeq2SeqLM
    is_masked = type(config) in transformers.MODEL_FOR_MASKED_LM_MAPPING and not getattr(config, "is_decoder", False)
    if is_masked or type(config) not in transformers.MODEL_FOR_CAUSAL_LM_MAPPING:
        cause = f"{name} is neither a causal language model nor a sequence-to-sequence model"
        raise JtrError(f"{cause}. Name one such as openai-community/gpt2.")
    return transformers.AutoModelForCausalLM


def pinned(described: PretrainedModel) -> PretrainedModel:
    """With the revision that its name stands for now, so that its tuned weight stays with this very model."""
    if described.folder:
        return described.with_folder_pinned()
    with _transformers(described) as transformers:
        _source(described)
        config = transformers.utils.cached_file(described.name, "config.json", revision=described.revision)
    return replace(described, revision=Path(config).parent.name)  # the hub's cache has a folder for each commit


def load_pretrained(described: PretrainedModel, device: torch.device) -> tuple[Any, Any]:
    """The model, on the device and in float32, and its tokenizer."""
    with _transformers(described) as transformers, torch.random.fork_rng(devices=[]):
        source = _source(described)
        config = transformers.AutoConfig.from_pretrained(**source)
        kind = _model_class(transformers, config, described.name)
        with torch.device("meta"):
            weights = kind.from_config(config, **_NO_CODE).num_parameters()
        require_memory(described.name, weights, 1, device, "Use a smaller model")
        if unsafe := [key for key in described.tokenizer if key in source or key.endswith(("_file", "_class"))]:
            raise JtrError(f"tokenizer.{unsafe[0]} cannot be set for a pretrained rescorer. Remove it.")
        tokenizer = transformers.AutoTokenizer.from_pretrained(**source, **described.tokenizer)
        if len(tokenizer) <= len(tokenizer.all_special_ids):
            raise JtrError(f"{described.name} has no tokenizer. Save one into that folder with save_pretrained.")
        model, loading = kind.from_pretrained(**source, dtype=torch.float32, output_loading_info=True)
    if missing := sorted(loading["missing_keys"]):
        raise JtrError(f"{described.name} lacks the weights {missing[0]}. Name a model that was trained to generate.")
    if described.folder and described.revision not in (None, described.with_folder_pinned().revision):
        log.warning("%s has changed since its weight was tuned. Train the system again.", described.name)
    return model.to(device).eval(), tokenizer
