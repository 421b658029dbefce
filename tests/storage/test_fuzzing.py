"""Damaged input gives a result or a clear error, and never a crash. JTR_FUZZ_ROUNDS makes a longer pass."""

import contextlib
import gzip

import numpy as np
import pytest
from samples import ROUNDS, lines_of, mutations, survives, write_corpus

from jtr import NgramModel, _core, load_run
from jtr.alignment.links import read_aligned
from jtr.cli.main import main
from jtr.corpus.text import read_tokenised
from jtr.decoder.nbest_files import read_nbest
from jtr.formats.lines import UNICODE
from jtr.formats.parallel import ParallelFiles
from jtr.moses.importing import import_moses
from jtr.storage.arrays import ArrayFile, write_arrays


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = write_corpus(tmp_path_factory.mktemp("fuzzing"), size=6)
    for command in (
        f"train data.dir={folder} systems=[phrase_osm] tuning=none metrics=[bleu] out={folder}/run",
        f"export model={folder}/run out={folder}/moses",
        f"decode model={folder}/run input={folder}/test.de nbest.size=2 nbest.output={folder}/nbest",
    ):
        assert main(command.split()) == 0
    for path in (folder / "moses").glob("*.gz"):
        path.write_bytes(gzip.decompress(path.read_bytes()))
    return folder


@pytest.mark.parametrize("name", ["moses.ini", "phrase-table.gz", "reordering-table.gz", "OpSequenceModel0.arpa.gz"])
def test_moses_files(files, tmp_path, name):
    runs = (tmp_path / str(number) for number in range(ROUNDS))

    def use():
        import_moses(files / "moses/moses.ini", run := next(runs), "moses")
        assert len(load_run(run).translator(beam=3).nbest(lines_of(files / "train.de")[:2], 2)) == 2

    path = files / "moses" / name
    assert survives(path, mutations(path.read_bytes(), name), use)


def test_lists_and_links(files):
    source, target = read_tokenised(ParallelFiles((files / "train.de", files / "train.en")))
    lists, links = files / "nbest", files / "train.align"
    assert survives(lists, mutations(lists.read_bytes(), 1), lambda: list(read_nbest(lists, UNICODE)))
    giza = "".join(
        f"# Sentence pair\n{' '.join(t)}\nNULL ({{ }}) {' '.join(f'{w} ({{ 1 }})' for w in s)}\n"
        for s, t in zip(source, target, strict=True)
    )
    for content in (links.read_bytes(), giza.encode(), b"1 1 1 S\n2 3 2 P\n6 1 2\n"):
        assert survives(links, mutations(content, 2), lambda: read_aligned(links, source, target))


@pytest.mark.parametrize("pattern", ["systems/*.json", "run.json", "steps/table-*/model.bin", "steps/osm-*/model.bin"])
def test_damaged_run_files(files, pattern):
    (path,) = (files / "run").glob(pattern)
    lines = lines_of(files / "train.de")[:2]
    expected = load_run(files / "run").translator().translate(lines)

    def use():
        found = load_run(files / "run").translator(beam=50).translate(lines)
        assert found == expected or path.suffix == ".json"  # those are for people to edit

    assert survives(path, mutations(path.read_bytes(), pattern), use)


@pytest.mark.parametrize(
    ("pattern", "kind"), [("steps/table-*/model.bin", "phrase table"), ("steps/osm-*/model.bin", "n-gram model")]
)
def test_wrong_arrays_behind_right_checksums(files, tmp_path, pattern, kind):
    (path,) = (files / "run").glob(pattern)
    file, chance = ArrayFile(path, kind), np.random.default_rng(0)
    arrays = {name: file.array(name).copy() for name in file.names()}

    def forged():
        name = chance.choice(list(arrays))
        array = arrays[name].copy()
        flat = array.reshape(-1).view(np.uint8)
        flat[chance.integers(len(flat), size=20)] = chance.choice([0, 1, 127, 255], 20)
        sums = {f"{name}.checksums": _core.piece_checksums(array.tobytes())}
        write_arrays(tmp_path / "forged", kind, arrays | {name: array} | sums, **file.meta)
        return (tmp_path / "forged").read_bytes()

    def use():
        with contextlib.suppress(UnicodeDecodeError):
            load_run(files / "run").translator(beam=3).nbest(lines_of(files / "train.de"), 3)
        if kind == "n-gram model":
            NgramModel.load(path).save(tmp_path / "lm.arpa")

    assert survives(path, (forged() for _ in range(ROUNDS)), use)
