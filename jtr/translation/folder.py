"""The files of a run that say what it holds. `docs/formats.md` describes them."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from jtr.errors import JtrError, file_error, unknown_name
from jtr.settings import TuningMetric, check, check_value, to_plain
from jtr.storage.documents import damaged, read_document, write_document
from jtr.translation.system import System

if TYPE_CHECKING:
    from jtr.reports.tables import Table


def check_system_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.+-]*", name):
        raise JtrError(f"'{name}' cannot name a system. Use letters, digits and _ . + - only.")


class RunFolder:
    """Reads and writes a run's marker, systems and results."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.marker = root / "run.json"
        self.results = root / "results.json"

    def read_marker(self) -> str | None:
        """Check the format, and return the key of the data that was last trained on."""
        if not self.marker.is_file():
            cause = "this is not a run (it has no run.json)" if self.root.exists() else "no such run"
            raise file_error(self.root, None, cause, "Name a folder that jtr train or jtr import made")
        return read_document(self.marker, "run").get("data")

    def write_marker(self, data: str | None, metric: TuningMetric = "bleu") -> None:
        write_document(self.marker, "run", {"data": data, "metric": metric})

    def metric(self) -> TuningMetric:
        """The one that the run was last tuned for."""
        return check_value(
            TuningMetric, read_document(self.marker, "run").get("metric", "bleu"), f"{self.marker}: metric"
        )

    def system_names(self) -> list[str]:
        return sorted(path.stem for path in (self.root / "systems").glob("[!.]*.json"))

    def read_system(self, name: str) -> System:
        if name not in self.system_names():
            raise unknown_name(f"system of {self.root}", name, self.system_names())
        path = self.root / "systems" / f"{name}.json"
        document = read_document(path, "system")
        try:
            return check(System, document)
        except JtrError as error:
            raise damaged(path, str(error).partition(". ")[0]) from None

    def write_system(self, name: str, system: System) -> None:
        (self.root / "systems").mkdir(exist_ok=True)
        write_document(self.root / "systems" / f"{name}.json", "system", to_plain(system))

    def current_systems(self) -> dict[str, System]:
        """Those of the data that was last trained on; all of them, if there are none such."""
        data = self.read_marker()
        systems = {name: self.read_system(name) for name in self.system_names()}
        return {name: system for name, system in systems.items() if system.data == data} or systems

    def networks(self) -> dict[str, str]:
        """The current systems' networks: their paths from the run's folder, by their names in n-best lists."""
        paths: dict[str, str] = {}
        for system in self.current_systems().values():
            paths = system.spare_networks | paths
            paths |= {key: each.model for key, each in system.features.items() if each.type == "network" and each.model}
            rescorers = system.rescoring.rescorers if system.rescoring else {}
            paths |= {key: each.network for key, each in rescorers.items() if each.network}
        return paths

    def best_system(self, rescored: bool = False) -> str:
        """The one with the best dev score. With `rescored`, systems that have rescorers go first."""
        systems = self.current_systems()
        if not systems:
            raise file_error(self.root, None, "the run has no finished system", "Run its jtr train command again")

        metric = self.metric()

        def merit(name: str) -> tuple[bool, float]:
            return rescored and bool(systems[name].rescoring), systems[name].scores.get("dev", {}).get(metric, 0)

        return max(systems, key=merit)

    def results_table(self) -> "Table | None":
        """The scores in results.json."""
        from jtr.evaluation.metrics import METRIC_TITLES
        from jtr.reports.tables import Table

        if not self.results.is_file():
            return None
        results = read_document(self.results, "results")
        systems, signatures = results["systems"], results["signatures"]
        sets = [name for name in ("dev", "test") if any(name in scores for scores in systems.values())]
        titles = {metric: METRIC_TITLES[metric] for metric in signatures}
        notes = [f"{titles[metric]}: {signature}" for metric, signature in signatures.items()]
        if "copy" in results:
            systems, titles = systems | {"(the source, copied)": results["copy"]}, titles | {"length": "length"}
            notes.append("length: characters, over those of the reference. Longer output has a higher chrF.")
        columns = [(name, metric) for name in sets for metric in titles]
        rows = [
            [system, *(scores.get(name, {}).get(metric) for name, metric in columns)]
            for system, scores in systems.items()
        ]
        return Table("", ["System", *(f"{name} {titles[metric]}" for name, metric in columns)], rows, notes)
