"""One of our systems in the form that Moses2 decodes fastest: a probing table and binary n-gram models."""

import gzip
import itertools
import re
from pathlib import Path

from benchmarks.measuring import Bench, jtr, measure, shell

# Moses2 scores all translations of a phrase for each sentence anew, unless the phrase is in its cache. The source
# count decides which are, so the number of translations is given as that count.
_CACHED_PHRASES = 3000  # more are no faster, and take more memory


def probing_model(bench: Bench, moses: Path, system: str) -> Path:
    """Returns its ini."""
    folder = bench.work / f"moses-{system}"
    ini = folder / "probing.ini"
    if ini.exists():
        return ini
    measure(jtr("export", f"model={bench.untuned_run()}", f"system={system}", f"out={folder}"))
    # A probing table holds each pair's reordering scores as a property.
    with (
        gzip.open(folder / "phrase-table.gz", "rt", encoding="utf-8") as phrases,
        gzip.open(folder / "reordering-table.gz", "rt", encoding="utf-8") as orientations,
        (folder / "joined").open("w", encoding="utf-8") as joined,
    ):
        for _, group in itertools.groupby(
            zip(phrases, orientations, strict=True), lambda lines: lines[0].split("|||")[0]
        ):
            translations = list(group)
            for pair, orientation in translations:
                scores = orientation.split("|||")[2].strip()
                joined.write(f"{pair.rstrip()} ||| 1 {len(translations)} 1 ||| ||| {{{{LexRO {scores}}}}}\n")
    sizes = ("--num-scores", 4, "--num-lex-scores", 6, "--log-prob", "--max-cache-size", _CACHED_PHRASES)
    measure(
        shell(
            moses / "bin/CreateProbingPT", "--input-pt", folder / "joined", "--output-dir", folder / "probing", *sizes
        )
    )
    for arpa in folder.glob("*.arpa.gz"):
        measure(shell(moses / "bin/build_binary", arpa, str(arpa).replace(".arpa.gz", ".kenlm")))
    text = (folder / "moses.ini").read_text().replace(".arpa.gz", ".kenlm").replace("phrase-table.gz", "probing")
    text = re.sub(r"path=\S+reordering-table.gz", "property-index=0", text).replace(
        "PhraseDictionaryMemory", "ProbingPT"
    )
    ini.write_text(re.sub(r"\[(stack|cube-pruning-pop-limit|max-phrase-length)\]\n\d+\n", "", text))
    return ini


def search_flags(pop_limit: int, threads: int) -> list[object]:
    return ["-cube-pruning-pop-limit", pop_limit, "-stack", pop_limit, "-threads", threads, "-max-phrase-length", 6]
