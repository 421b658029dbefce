"""Inputs that several tests share."""

import os
import random
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from jtr import AlignedPair, JtrError, NgramModel
from jtr.corpus.pair import format_links
from jtr.corpus.synthetic import synthetic_pairs
from jtr.phrases.table import PhraseTable
from jtr.storage.arrays import ArrayFile

AWKWARD_WORDS = [
    "|",
    "|||",
    "<s>",
    "</s>",
    "<unk>",
    "<eps>",
    "_TO_",
    "\\",
    "a+b",
    "|0-1|",
    "\\<s>",
    "x\u00a0y",
    "<gap>",
    "\\|",
]
SMALL_NETWORKS = [
    f"model.{name}{variant}.{setting}"
    for name, variants in {
        "brnn": ("", "_in_domain", "_no_jumps"),
        "urnn": ("", "_in_domain"),
        "ffnn": ("", "_in_domain"),
        "attending": ("", "_morphs", "_morphs_backwards"),
        "transformer": ("",),
    }.items()
    for variant in variants
    for setting in ("network.size=16", "training.epochs=1", "classes=8")
]


@st.composite
def aligned_pairs(draw, words=("a", "b", "c"), longest=8):
    """Many-to-many alignments, from empty to dense."""
    source, target = (draw(st.lists(st.sampled_from(words), max_size=longest)) for _ in range(2))
    cells = [(j, i) for j in range(len(source)) for i in range(len(target))]
    return AlignedPair(source, target, draw(st.lists(st.sampled_from(cells), max_size=longest + 3)) if cells else [])


def sample_pairs(count, seed=0):
    return [each.pair for each in synthetic_pairs(count, seed)]


def write_lines(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def lines_of(path):
    return path.read_text(encoding="utf-8").split("\n")[:-1]


def write_pairs(folder, name, pairs):
    write_lines(folder / f"{name}.de", (" ".join(pair.source) for pair in pairs))
    write_lines(folder / f"{name}.en", (" ".join(pair.target) for pair in pairs))
    if name == "train":
        write_lines(folder / "train.align", (format_links(pair.links) for pair in pairs))


def write_corpus(folder, size=400, extra=()):
    folder.mkdir(exist_ok=True)
    for seed, (name, count) in enumerate({"train": size, "dev": 30, "test": 20}.items()):
        write_pairs(folder, name, [*sample_pairs(count, seed), *(extra if name == "train" else ())])
    return folder


def start(*arguments, prefix=(), **options):
    """jtr as a process of its own."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "encoding": "utf-8"}
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    # A job that a shell started in the background would pass on that it ignores Ctrl-C.
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    return subprocess.Popen(
        [sys.executable, *prefix, "-m", "jtr", *map(str, arguments)], env=environment, **streams | options
    )


def raw_pairs(count, seed=0):
    """The synthetic pairs as ordinary text, with German nouns in capitals."""

    def text(words):
        line = " ".join(words).replace(" ,", ",").replace(" .", ".")
        return line[0].upper() + line[1:]

    return [
        (
            text(word.title() if tag == "NOUN" else word for word, tag in zip(pair.source, tags, strict=True)),
            text(pair.target),
        )
        for pair, tags, _ in synthetic_pairs(count, seed)
    ]


def glued_pairs(count, seed=0):
    """A synthetic language that says in one word what English says in several, so that most of its words are rare."""
    lexicon, chance = random.Random(0), random.Random(seed)
    nouns = [
        "dog",
        "cat",
        "house",
        "tree",
        "river",
        "stone",
        "bird",
        "road",
        "field",
        "boat",
        "horse",
        "door",
        "hill",
        "fish",
        "star",
        "lake",
    ]
    stems = {noun: "".join(lexicon.choice("ptkmnsw") + lexicon.choice("aiu") for _ in range(3)) for noun in nouns}
    sizes = {"": "", "small": "cho", "big": "bero", "old": "dez"}
    owners = {"the": "", "my": "yo", "your": "rel", "our": "gev", "their": "hox"}
    cases = {"in": "fe", "from": "lob", "with": "jer", "near": "vod", "under": "zeg"}

    def phrase():
        case, owner, size, noun = (chance.choice(list(each)) for each in (cases, owners, sizes, stems))
        return " ".join(f"{case} {owner} {size} {noun}".split()), stems[noun] + sizes[size] + owners[owner] + cases[
            case
        ]

    def pair():
        sources, targets = zip(*(phrase() for _ in range(chance.randint(1, 3))), strict=True)
        return f"It is {' and '.join(sources)}.", f"Ere {' o '.join(targets)}."

    return [pair() for _ in range(count)]


ROUNDS = int(os.environ.get("JTR_FUZZ_ROUNDS", "60"))
SPLINTERS = [
    b"",
    b"\n",
    b" ",
    b"\t",
    b"|||",
    b"-",
    b"=",
    b"\\",
    b"nan",
    b"inf",
    b"-1",
    b"0",
    b"1e999",
    b"9" * 30,
    b"\xff",
    b"[x]",
    b"<s>",
    b"70000",
]


def mutations(content, seed):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        data = bytearray(content)
        for _ in range(chance.randint(1, 3)):
            start = int(len(data) * chance.random() ** chance.choice([1, 4]))
            other = chance.randrange(len(content))
            data[start : start + chance.choice([0, 1, 2, 8, 60])] = chance.choice(
                [*SPLINTERS, content[other : other + 40]]
            )
        yield bytes(data[: chance.randrange(len(data) + 1)] if chance.random() < 0.1 else data)


def survives(path, contents, use):
    """Runs `use` on each content, and returns how many it refused."""
    original, refusals = path.read_bytes(), 0
    try:
        for content in contents:
            path.write_bytes(content)
            try:
                use()
            except JtrError:
                refusals += 1
    finally:
        path.write_bytes(original)
    return refusals


def contents_of(path, kind):
    """What a binary file holds, as arrays and lists, whatever way its version packs that."""
    if kind == "phrase table":
        table = PhraseTable(path)
        return [
            [(pair.source, pair.target, pair.links) for pair in table],
            table.scores,
            table.counts,
            table.reordering,
        ]
    if kind == "n-gram model":
        with tempfile.TemporaryDirectory() as folder:
            NgramModel.load(path).save(Path(folder, "model.arpa"))
            rows = [line.split("\t") for line in Path(folder, "model.arpa").read_text().split("\n") if "\t" in line]
        return [[row[1] for row in rows], np.array([[row[0], [*row, 0][2]] for row in rows], np.float64)]
    file = ArrayFile(path, kind)
    return [file.array(name) for name in file.names() if not name.endswith("checksums")]


def contents_of_folder(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
