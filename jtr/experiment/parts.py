"""Loads the parts of a run's systems, each once."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jtr.corpus.tokenizers import Tokenizer, load_tokenizer
from jtr.decoder.decoder import Decoder, FirstPass
from jtr.decoder.features import ModelFiles
from jtr.experiment.system import StoredRescorer, System
from jtr.plugins import make_scorer
from jtr.settings import Device

if TYPE_CHECKING:
    from jtr.decoder.standalone.decoder import StandaloneDecoder
    from jtr.neural.scoring import Network


@dataclass(frozen=True)
class Machine:
    threads: int
    device: Device = "auto"
    trusted: Collection[str] = ()  # modules outside jtr whose classes a run may name


class Parts:
    def __init__(self, root: Path, machine: Machine) -> None:
        self.files = ModelFiles(root)
        self.machine = machine
        self._networks: dict[str, Network] = {}

    def tokenizer(self, folder: str | None) -> Tokenizer:
        return Tokenizer() if folder is None else load_tokenizer(self.files.path(folder))

    def first_pass(self, system: System) -> FirstPass:
        if not system.tables:
            return self.standalone(system)
        return Decoder(system.tables, system.features, system.search, self.files)

    def standalone(self, system: System) -> "StandaloneDecoder":
        from jtr.decoder.standalone.decoder import StandaloneDecoder

        return StandaloneDecoder(system.lexicon, system.features, system.search, self.files, self.network)

    def network(self, path: str) -> "Network":
        from jtr.neural.devices import choose_device
        from jtr.neural.files import load_model
        from jtr.neural.scoring import Network

        if path not in self._networks:
            model = load_model(self.files.path(path), choose_device(self.machine.device), self.machine.trusted)
            self._networks[path] = Network(model, self.machine.threads)
        return self._networks[path]

    def rescorer(self, stored: StoredRescorer) -> Any:
        from jtr.rescoring.rescorers import NgramRescorer

        if stored.network is not None:
            return self.network(stored.network)
        if stored.plugin is None:
            return NgramRescorer(self.files.ngram_model(stored.model), stored.tokens)
        return make_scorer(stored.plugin, self.machine.trusted)
