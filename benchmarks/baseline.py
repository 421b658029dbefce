"""Compares systems of a run with a plain Transformer that gets the same data and a given time to train."""

import argparse
import itertools
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.baseline_training import Baseline, Recipe
from jtr import load_run
from jtr.evaluation.metrics import make_metric
from jtr.evaluation.significance import SIGNIFICANCE_NOTE, bootstrap_scores, mark, p_value
from jtr.formats.parallel import ParallelFiles
from jtr.reports.tables import Cell, Table
from jtr.settings import available_cores

_LENGTH_POWERS = (0.0, 0.5, 1.0, 1.5, 2.0)
_RARE = 5  # occurrences in the training text, or fewer


def rare_word_recall(texts: Sequence[str], references: Sequence[str], counts: Counter[str]) -> float:
    wanted = [Counter(word for word in line.split() if counts[word] <= _RARE) for line in references]
    found = sum((rare & Counter(text.split())).total() for rare, text in zip(wanted, texts, strict=True))
    return 100 * found / max(1, sum(rare.total() for rare in wanted))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.baseline", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of tokenised train, dev and test text")
    parser.add_argument("--minutes", type=float, required=True, help="of training")
    parser.add_argument(
        "--recipes", nargs="+", required=True, help="subwords,size,layers,dropout,rate,batch; dev chooses"
    )
    parser.add_argument("--run", type=Path, help="trained on the same pairs; without it, only dev scores are shown")
    parser.add_argument("--systems", nargs="+", default=["best"])
    parser.add_argument("--pairs", type=int, help="train on the first ones only")
    parser.add_argument("--languages", nargs=2, default=["de", "en"])
    parser.add_argument("--work", type=Path, default=Path("runs/baseline"))
    parser.add_argument("--threads", type=int, default=available_cores())
    options = parser.parse_args()
    train, dev, test = (
        list(ParallelFiles(tuple(options.data / f"{name}.{side}" for side in options.languages)))
        for name in ("train", "dev", "test")
    )
    train = train[: options.pairs]

    dev_bleu, tried = make_metric("bleu", [[target for _, target in dev]], "none"), []
    for recipe in options.recipes:
        folder = options.work / f"{options.data.resolve().name}-{len(train)}-{options.minutes:g}-{recipe}"
        baseline = Baseline(train, dev, Recipe.parse(recipe), options.minutes, folder, options.threads)
        lists = baseline.search([source for source, _ in dev])
        score, power = max((dev_bleu.corpus_score(baseline.choose(lists, power)), power) for power in _LENGTH_POWERS)
        print(
            f"{recipe}: dev BLEU {score:.2f}, {baseline.record['epochs']} epochs in {baseline.record['seconds']:.0f} s",
            flush=True,
        )
        tried.append((score, power, baseline))
    if options.run is None:
        return

    _, power, baseline = max(tried, key=lambda each: each[0])
    translators = {"Transformer": lambda lines: baseline.choose(baseline.search(lines), power)}
    translators |= {
        name: load_run(options.run, threads=options.threads).translator(name).translate for name in options.systems
    }
    sources, references = map(list, zip(*test, strict=True))
    bleu, chrf = (make_metric(name, [references], "none") for name in ("bleu", "chrf"))
    counts = Counter(itertools.chain.from_iterable(target.split() for _, target in train))
    rows: list[list[Cell]] = []
    samples, scores = [], []
    for name, translate in translators.items():
        start = time.perf_counter()
        texts = translate(sources)
        speed = round(len(sources) / (time.perf_counter() - start))
        samples.append(bootstrap_scores(bleu, [bleu.statistics(texts)], 1))
        scores.append(bleu.corpus_score(texts))
        p = p_value(samples[0], samples[-1], scores[-1] - scores[0])
        rows.append(
            [
                name,
                scores[-1],
                f"{p:.3f}{mark(p)}" if rows else None,
                chrf.corpus_score(texts),
                rare_word_recall(texts, references, counts),
                speed,
            ]
        )
    columns = ["System", "BLEU", "p", "chrF", "Rare words found %", "Sentences a second"]
    print(Table(f"{options.data.resolve().name}, {len(train):,} pairs", columns, rows, [SIGNIFICANCE_NOTE]).markdown())


if __name__ == "__main__":
    main()
