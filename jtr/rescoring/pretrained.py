"""A causal language model or a sequence-to-sequence model as a rescorer of ordinary text."""

from collections.abc import Sequence
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from jtr.corpus.ragged import Ragged, offsets_of
from jtr.errors import JtrError
from jtr.neural.batches import ListOrder
from jtr.neural.devices import to_device, to_host, torch_threads
from jtr.neural.memory import in_halves_if_need_be
from jtr.neural.precision import mixed_precision, scores_in_bfloat16
from jtr.neural.sharing import Integers, PrefixTree
from jtr.progress import log
from jtr.rescoring.pretrained_files import PretrainedModel
from jtr.rescoring.pretrained_loading import load_pretrained
from jtr.settings import Precision
from jtr.text.segments import TextList

# Each step reads all weights, so a batch is as large as its cache of keys and values allows.
_CACHE_BYTES = 1 << 30
_MOST_TOKENS = 20_000  # before sharing; this bounds the logits of a step
_SOURCE = "{source}"


class _Hypothesis(NamedTuple):
    encoder_ids: tuple[int, ...]  # none for a causal model
    ids: list[int]  # the given ones, and then those to score
    given: int


def check_pretrained(described: PretrainedModel, device: torch.device) -> None:
    """Fetch the model and try it, so that a fault is found before any training."""
    PretrainedRescorer(described, device).score_texts([TextList("a", ["a b", "a c"])])


class PretrainedRescorer:
    """The natural log probability of a hypothesis's tokens and of the end token, given the prompt."""

    def __init__(
        self, described: PretrainedModel, device: torch.device, threads: int = 1, precision: Precision = "auto"
    ) -> None:
        self._name, self._device, self._threads = described.name, device, threads
        self._model, self._tokenizer = load_pretrained(described, device)
        self._has_encoder = self._model.config.is_encoder_decoder
        self._prompt = described.prompt or (_SOURCE if self._has_encoder else "")
        # Newer releases of transformers have another name for it.
        self._cache_name = "cache" if "cache" in signature(self._model.forward).parameters else "past_key_values"
        layers, size = (getattr(self._model.config, name, 1) for name in ("num_hidden_layers", "hidden_size"))
        self._tokens_in_cache = _CACHE_BYTES // (2 * 4 * layers * size)
        self._longest = getattr(self._model.config, "max_position_embeddings", None) or 1 << 20
        self.in_bfloat16, self._has_warned = scores_in_bfloat16(device, precision), False
        if self._tokenizer.eos_token_id is None:
            raise JtrError(f"the tokenizer of {self._name} has no end token. Name it with tokenizer.eos_token.")

    def score_texts(self, lists: Sequence[TextList]) -> NDArray[np.float64]:
        """[hypotheses]. Each distinct prefix is computed once, and a GPU is waited for once."""
        groups = [self._encoded(each) for each in lists]
        longest = [max(len(each.ids) + len(each.encoder_ids) for each in group) for group in groups]
        order = ListOrder(list(map(len, groups)), longest)
        hypotheses = [each for index in order.lists for each in groups[index]]
        batches = order.batches(min(self._tokens_in_cache, _MOST_TOKENS))

        def score(rows: Sequence[int]) -> Tensor:
            return self._score_batch([hypotheses[row] for row in rows])

        with (
            torch_threads(self._threads),
            torch.no_grad(),
            mixed_precision(self._model, self._device, self.in_bfloat16),
        ):
            parts = [part for rows in batches for part in in_halves_if_need_be(score, rows, "Use a smaller model")]
        return order.restored(to_host(torch.cat(parts)))

    def _encoded(self, texts: TextList) -> list[_Hypothesis]:
        tokenizer, prompt = self._tokenizer, self._prompt.replace(_SOURCE, texts.source)
        if self._has_encoder:
            encoder_ids = tuple(self._cut(tokenizer(prompt, verbose=False)["input_ids"]))
            labels = tokenizer(text_target=list(texts.hypotheses), verbose=False)["input_ids"]
            return [_Hypothesis(encoder_ids, self._cut([self._decoder_start(ids), *ids]), 1) for ids in labels]
        # The prompt's last space belongs to the first word, as it does in the model's training text.
        start = tokenizer.eos_token_id if tokenizer.bos_token_id is None else tokenizer.bos_token_id
        head = prompt.rstrip(" ")
        pieces = [head, *(prompt[len(head) :] + text for text in texts.hypotheses)]
        given, *rows = tokenizer(pieces, add_special_tokens=False, verbose=False)["input_ids"]
        given = [start, *given[-(self._longest // 2) :]]
        return [_Hypothesis((), self._cut([*given, *ids, tokenizer.eos_token_id]), len(given)) for ids in rows]

    def _decoder_start(self, labels: list[int]) -> int:
        if hasattr(self._model, "prepare_decoder_input_ids_from_labels"):
            return int(self._model.prepare_decoder_input_ids_from_labels(labels=torch.tensor([labels]))[0, 0])
        return self._model.config.decoder_start_token_id

    def _cut(self, ids: list[int]) -> list[int]:
        if len(ids) > self._longest and not self._has_warned:
            log.warning("%s reads only the first %d tokens of a longer text.", self._name, self._longest)
            self._has_warned = True
        return ids[: self._longest]

    def _score_batch(self, hypotheses: Sequence[_Hypothesis]) -> Tensor:
        """One call of the model for each depth of the prefix tree, with the cache reordered as in a beam search."""
        sources: dict[tuple[int, ...], int] = {}
        source_of = np.array([sources.setdefault(each.encoder_ids, len(sources)) for each in hypotheses])
        inputs = Ragged.of([each.ids[:-1] for each in hypotheses], np.int64)
        outputs, row_of = np.concatenate([each.ids[1:] for each in hypotheses]), inputs.row_of_values()
        tree = PrefixTree.of(inputs.with_values(source_of[row_of] << 32 | inputs.values))
        depth_of = np.arange(len(outputs)) - inputs.offsets[row_of]
        scored = np.flatnonzero(depth_of + 1 >= np.array([each.given for each in hypotheses])[row_of])
        scored = scored[np.argsort(depth_of[scored], kind="stable")]
        places = tree.node_of[scored] - offsets_of(tree.sizes)[depth_of[scored]]

        def by_depth(columns: Sequence[Integers], sizes: list[int]) -> tuple[Tensor, ...]:
            return to_device(np.stack(columns), self._device).split(sizes, dim=1)

        nodes = by_depth([inputs.values[tree.token_of], tree.parents, source_of[row_of[tree.token_of]]], tree.sizes)
        wanted = by_depth([places, outputs[scored], row_of[scored]], np.bincount(depth_of[scored]).tolist())
        encoded = self._encode(list(sources)) if self._has_encoder else None
        cache, totals = None, torch.zeros(len(hypotheses), device=self._device)
        for (ids, parents, source), (place, word, row) in zip(nodes, wanted, strict=True):
            if cache is not None:
                cache.reorder_cache(parents)
            logits, cache = self._step(ids[:, None], cache, encoded, source)
            totals.index_add_(0, row, logits[place, word] - logits.logsumexp(dim=1)[place])
        return totals

    def _encode(self, sources: list[tuple[int, ...]]) -> tuple[Tensor, Tensor]:
        """The encoder's states [sources, longest, size], and their mask."""
        rows = Ragged.of(sources, np.int64)
        ids, mask = (to_device(table, self._device) for table in (rows.padded(), rows.mask().astype(np.int64)))
        return self._model.get_encoder()(input_ids=ids, attention_mask=mask)[0], mask

    def _step(
        self, ids: Tensor, cache: Any, encoded: tuple[Tensor, Tensor] | None, source: Tensor
    ) -> tuple[Tensor, Any]:
        inputs: dict[str, Any] = {"input_ids": ids}
        if encoded:
            states, mask = (table.index_select(0, source) for table in encoded)
            inputs = {"decoder_input_ids": ids, "encoder_outputs": (states,), "attention_mask": mask}
        result = self._model(**inputs, **{self._cache_name: cache}, use_cache=True, return_dict=True)
        if not hasattr(cache := result.get(self._cache_name), "reorder_cache"):
            raise JtrError(f"{self._name} keeps no cache of keys and values. Use a Transformer.")
        return result.logits[:, -1].float(), cache
