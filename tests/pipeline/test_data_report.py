import json

import pytest
from samples import lines_of, raw_pairs, write_lines

from jtr.corpus.aligned import AlignedCorpus

PAIRS, DEV = raw_pairs(60), raw_pairs(10, 1)


@pytest.fixture
def report(jtr, tmp_path):
    def run(*settings, **sets):
        for name, pairs in sets.items():
            write_lines(tmp_path / f"{name}.tsv", map("\t".join, pairs))
        common = ["system=phrase", "tuning=none", "metrics=[bleu]"]
        return jtr("train", *common, *settings, data__dir=tmp_path, out=tmp_path / "run").err

    return run


def test_a_held_out_dev_set_shares_no_source_with_the_training_text(report, tmp_path):
    notes = report(train=[*PAIRS, *((source.upper().replace(".", "!"), "Another one.") for source, _ in PAIRS)])
    (step,) = (tmp_path / "run/steps").glob("text-*")
    held = {line.lower().replace(",", "").strip(".") for line in lines_of(step / "dev.source")}
    kept = {
        " ".join(word.lower() for word in words if word.isalpha())
        for words in AlignedCorpus.load(step / "corpus.bin").source
    }
    assert len(held) == 6 and held.isdisjoint(kept) and len(kept) == 54
    assert "Dropped 12 of 120 training pairs because their source is held out" in notes


def test_overlap_with_given_sets_is_counted(report, tmp_path):
    notes = report(train=PAIRS, dev=DEV, test=[*DEV, *PAIRS[:3]])
    assert (
        notes.index("Read 60 pairs")
        < notes.index("None of their sources")
        < notes.index("3 of the 13 test sources")
        < notes.index("Aligning")
    )
    assert json.loads((tmp_path / "run/results.json").read_text())["data"]["shared"] == {"dev": 0, "test": 3}
    assert "swapped" not in notes and "same language" not in notes


def test_swapped_sides_and_one_language_twice_get_a_warning(report, tmp_path):
    more = write_lines(tmp_path / "more", [source for source, _ in PAIRS])
    notes = report("stop_after=data", f"data.monolingual={more}", train=PAIRS, dev=[pair[::-1] for pair in DEV])
    assert "dev.tsv look swapped" in notes and "data.monolingual looks like the source" in notes
    english = [(one[1], other[1]) for one, other in zip(PAIRS, raw_pairs(60, 2), strict=True)]
    assert "look like the same language" in report("stop_after=data", train=english)
