"""Loads the models of a run's systems, each once."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jtr import _core
from jtr.decoder.decoder import Decoder, FirstPass
from jtr.decoder.features import Feature, ModelFiles
from jtr.decoder.search import SearchSettings
from jtr.decoder.span_keeper import SpanKeeper
from jtr.errors import JtrError
from jtr.plugins import make_scorer
from jtr.progress import log
from jtr.rescoring.pretrained_files import PretrainedModel
from jtr.settings import Device, Precision
from jtr.text.loading import load_tokenizer
from jtr.text.tokenizers import Tokenizer
from jtr.translation.system import StoredRescorer, System, flat

if TYPE_CHECKING:
    from jtr.decoder.jtr_search.decoder import JtrDecoder
    from jtr.neural.scoring import Network


_ALIGNING_FEATURES = {"lexical": Feature("lexical_scores", [0.5, 0.5]), "distortion": Feature("distortion", [0.2])}
_ALIGNING_SEARCH = SearchSettings(beam=8, distortion_limit=12, max_insertions=4)
_LEAST_BEAM_FOR_OWN_ALIGNMENT = 30  # a network translates well with far less, but does not align well


@dataclass(frozen=True)
class RuntimeOptions:
    """How models are run. Beyond rounding, these options change no translation."""

    threads: int
    device: Device = "auto"
    trusted: Collection[str] = ()  # modules outside jtr whose classes a run may name
    precision: Precision = "auto"


class ModelLoader:
    """Opens the models that stored systems name, by their paths from the run's folder."""

    def __init__(self, root: Path, runtime: RuntimeOptions) -> None:
        self.files = ModelFiles(root)
        self.runtime = runtime
        self._tokenizers: dict[str | None, Tokenizer] = {}
        self._networks: dict[str, Network] = {}
        self._pretrained_models: dict[str, Any] = {}
        self.uses_gpu = False  # whether a model has been loaded onto one

    def tokenizer(self, folder: str | None) -> Tokenizer:
        if folder not in self._tokenizers:
            self._tokenizers[folder] = Tokenizer() if folder is None else load_tokenizer(self.files.path(folder))
        return self._tokenizers[folder]

    def first_pass(self, system: System, corrections: Callable[[System], _core.Corrections] | None = None) -> FirstPass:
        """The system's search: over its tables, over its members' lists, or else over JTR tokens.

        `corrections` gives each search over tables what it is to learn from.
        """
        if system.agreement:
            from jtr.rescoring.combination import Combination

            members = [
                (self.first_pass(each, corrections), flat(each.first_pass_weights)) for each in system.members.values()
            ]
            spell = self.tokenizer(system.tokenizer).spell
            return Combination(members, flat(system.first_pass_weights), system.agreement, spell)
        if system.searches_jtr_tokens:
            return SpanKeeper(self.jtr_decoder(system))
        search = Decoder(
            system.tables, system.features, system.search, self.files, corrections(system) if corrections else None
        )
        if not system.has_morphs:
            return SpanKeeper(search)
        from jtr.decoder.morph_search import MorphSearch

        return SpanKeeper(MorphSearch(search, *map(self.files.morphs, (system.source_morphs, system.target_morphs))))

    def jtr_decoder(self, system: System) -> "JtrDecoder":
        from jtr.decoder.jtr_search.decoder import JtrDecoder

        return JtrDecoder(system.lexicon, system.features, system.search, self.files, self.network)

    def aligner(self, system: System) -> "JtrDecoder":
        """A search for a given pair's best JTR derivation: the system's own, or one from its count models."""
        if system.lexicon is None:
            raise JtrError("an imported run has no models to align words with. Use a run from jtr train.")
        if system.searches_jtr_tokens:
            beam = max(system.search.beam, _LEAST_BEAM_FOR_OWN_ALIGNMENT)
            return self.jtr_decoder(replace(system, search=replace(system.search, beam=beam)))
        models = {
            name: replace(f, weights=[0.5])
            for name, f in system.word_features.items()
            if f.type == "jtr_model" and not f.target_labels
        }
        return self.jtr_decoder(replace(system, features=_ALIGNING_FEATURES | models, search=_ALIGNING_SEARCH))

    def network(self, path: str) -> "Network":
        from jtr.neural.devices import choose_device
        from jtr.neural.files import load_model
        from jtr.neural.scoring import Network

        if path not in self._networks:
            model = load_model(self.files.path(path), choose_device(self.runtime.device), self.runtime.trusted)
            self._networks[path] = Network(model, self.runtime.threads, self.runtime.precision)
            self._name_device(self._networks[path].in_bfloat16)
        return self._networks[path]

    def _pretrained(self, described: PretrainedModel) -> Any:
        from jtr.neural.devices import choose_device
        from jtr.rescoring.pretrained import PretrainedRescorer

        if (key := repr(described)) not in self._pretrained_models:
            device, runtime = choose_device(self.runtime.device), self.runtime
            self._pretrained_models[key] = PretrainedRescorer(described, device, runtime.threads, runtime.precision)
            self._name_device(self._pretrained_models[key].in_bfloat16)
        return self._pretrained_models[key]

    def _name_device(self, in_bfloat16: bool) -> None:
        from jtr.neural.devices import choose_device, device_name
        from jtr.neural.precision import precision_name

        device = choose_device(self.runtime.device)
        if len(self._networks) + len(self._pretrained_models) == 1:
            log.info("Networks score on %s, in %s.", device_name(device), precision_name(in_bfloat16))
        self.uses_gpu = device.type != "cpu"

    def rescorer(self, stored: StoredRescorer) -> Any:
        """What `apply_rescorer` takes."""
        from jtr.rescoring.rescorers import NgramRescorer

        if stored.network is not None:
            return self.network(stored.network)
        if stored.pretrained is not None:
            return self._pretrained(stored.pretrained)
        if stored.plugin is None:
            return NgramRescorer(self.files.ngram_model(stored.model), stored.tokens)
        return make_scorer(stored.plugin, self.runtime.trusted)
