"""Compares systems of a run with a Transformer that JoeyNMT trains on the same raw text.

JoeyNMT pins old libraries, so give it an environment of its own:
pip install joeynmt==2.3.0 sentencepiece==0.2.0 importlib_metadata
"""

import argparse
import itertools
import os
import subprocess
import time
from pathlib import Path

import sentencepiece
import yaml

import jtr
from jtr.formats.parallel import ParallelFiles
from jtr.reports.tables import Table
from jtr.settings import available_cores

SIDES = ("src", "trg")


def write_data(options: argparse.Namespace, folder: Path) -> dict[str, list[tuple[str, ...]]]:
    sets = {}
    for name in ("train", "dev", "test"):
        paths = tuple(next(options.data.glob(f"{name}.{language}*")) for language in options.languages)
        sets[name] = list(itertools.islice(ParallelFiles(paths), options.pairs if name == "train" else None))
        for side, lines in zip(SIDES, zip(*sets[name], strict=True), strict=True):
            (folder / f"{name}.{side}").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=itertools.chain.from_iterable(sets["train"]),
        model_prefix=folder / "subwords",
        model_type="bpe",
        vocab_size=options.subwords,
        character_coverage=1.0,
        minloglevel=2,
    )
    pieces = (line.split("\t")[0] for line in (folder / "subwords.vocab").read_text().splitlines()[3:])
    (folder / "vocabulary").write_text("".join(f"{piece}\n" for piece in pieces))
    return sets


def recipe(options: argparse.Namespace, folder: Path) -> dict:
    """For little data: a small shared vocabulary, BPE dropout, tied embeddings, small batches and strong dropout."""
    tokenizer = {"model_file": str(folder / "subwords.model"), "alpha": 0.1}
    side = {
        "level": "bpe",
        "voc_file": str(folder / "vocabulary"),
        "tokenizer_type": "sentencepiece",
        "max_length": 150,
    }
    stack = {"type": "transformer", "num_layers": options.layers, "num_heads": 4, "layer_norm": "pre"}
    stack |= {"hidden_size": options.size, "ff_size": 2 * options.size, "dropout": options.dropout}
    stack |= {"embeddings": {"embedding_dim": options.size, "scale": True, "dropout": 0.1}}
    training = {"optimizer": "adamw", "adam_betas": [0.9, 0.98], "weight_decay": 0.01, "label_smoothing": 0.1}
    training |= {"scheduling": "warmupinversesquareroot", "learning_rate": 0.002, "learning_rate_warmup": 500}
    training |= {"learning_rate_min": 0.00001, "batch_size": 1500, "batch_type": "token", "normalization": "tokens"}
    training |= {"epochs": 10_000, "updates": options.updates, "validation_freq": max(1, options.updates // 600) * 100}
    training |= {"early_stopping_metric": "ppl", "clip_grad_norm": 1.0, "overwrite": True, "keep_best_ckpts": 1}
    testing = {"beam_size": 5, "beam_alpha": 1.0, "max_output_length": 60, "batch_size": 64, "eval_metrics": ["bleu"]}
    return {
        "name": "baseline",
        "joeynmt_version": "2.3.0",
        "model_dir": str(folder / "model"),
        "use_cuda": False,
        "data": {name: str(folder / name) for name in ("train", "dev", "test")}
        | {name: side | {"lang": name, "tokenizer_cfg": tokenizer} for name in SIDES}
        | {"sample_dev_subset": 200},  # for choosing a checkpoint, since JoeyNMT decodes slowly on a CPU
        "training": training,
        "testing": testing,
        "model": {"encoder": stack, "decoder": stack, "tied_embeddings": True, "tied_softmax": True}
        | {"initializer": "xavier_uniform", "embed_initializer": "xavier_uniform"},
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.baseline", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of raw train, dev and test text")
    parser.add_argument("--python", required=True, help="of the environment that has JoeyNMT")
    parser.add_argument("--run", type=Path, help="trained on the same pairs")
    parser.add_argument("--systems", nargs="+", default=["best"])
    parser.add_argument("--pairs", type=int, help="train on the first ones only")
    parser.add_argument("--languages", nargs=2, default=["de", "en"])
    for name, default in {"subwords": 4000, "size": 256, "layers": 2, "dropout": 0.2, "updates": 8000}.items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    parser.add_argument("--work", type=Path, default=Path("runs/baseline"), help="a finished training here is reused")
    parser.add_argument("--threads", type=int, default=available_cores())
    options = parser.parse_args()
    settings = (options.pairs, options.subwords, options.size, options.layers, options.dropout, options.updates)
    folder = options.work.resolve() / "-".join(map(str, (options.data.resolve().name, *settings)))
    folder.mkdir(parents=True, exist_ok=True)
    sets = write_data(options, folder)
    if not (folder / "minutes").exists():
        (folder / "config.yaml").write_text(yaml.safe_dump(recipe(options, folder)))
        # Its checkpoints hold more than tensors, which torch loads only when told to.
        environment = os.environ | {"OMP_NUM_THREADS": str(options.threads), "TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD": "1"}
        start = time.perf_counter()
        subprocess.run([options.python, "-m", "joeynmt", "train", folder / "config.yaml"], env=environment, check=True)
        (folder / "minutes").write_text(str((time.perf_counter() - start) / 60))

    outputs = {"Transformer": {name: next(folder.glob(f"model/*.hyps.{name}")) for name in ("dev", "test")}}
    for system in options.systems if options.run else ():
        outputs[system] = {name: options.run / f"translations/{system}.{name}.txt" for name in ("dev", "test")}
    references = {name: [target for _, target in sets[name]] for name in ("dev", "test")}
    rows = []
    for system, files in outputs.items():
        baseline = None if system == "Transformer" else outputs["Transformer"]["test"]
        dev = jtr.evaluate(files["dev"], references["dev"], metrics=["bleu"])
        test = jtr.evaluate(files["test"], references["test"], metrics=["bleu", "chrf"], baseline=baseline)
        rows.append([system, dev["bleu"], test["bleu"], baseline and f"{test['bleu_p']:.3f}", test["chrf"]])
    note = f"The Transformer took {float((folder / 'minutes').read_text()):.0f} minutes on {options.threads} thread(s)."
    print(
        Table(
            f"{len(sets['train']):,} pairs", ["System", "dev BLEU", "test BLEU", "p", "test chrF"], rows, [note]
        ).markdown()
    )


if __name__ == "__main__":
    main()
