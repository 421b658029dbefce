"""A step that keeps its name keeps its content, or users' runs would serve a stale result.

After raising a number in `jtr/pipeline/revisions.py`, run this test with JTR_RECORD_STEPS=1. That records the steps
with new names, and never changes the record of an old one.
"""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from samples import SMALL_NETWORKS, contents_of, glued_pairs, sample_pairs, write_lines
from xxhash import xxh3_64

import jtr as api
from jtr.pipeline.revisions import REVISIONS
from jtr.storage.arrays import _PREAMBLE

RECORD = Path(__file__).with_name("recorded_steps.json")
EVERYTHING = {
    "defaults": ["phrase_strong", "parts/osm_tags", "parts/tsm", "parts/jtr_in_domain", "parts/guesses"],
    "nbest": 10,
    "rescorers": {"Edited0": {"model": "post_edited_osm", "weight": 0.1}},
}


def summary(folder):
    """A digest of all that is exact, then the size of each array of floats, which may round otherwise elsewhere."""
    exact, sizes = xxh3_64(), []
    for path in sorted(folder.iterdir()):
        content = path.read_bytes()
        if path.name == "step.json":
            text = json.dumps(json.loads(content)["result"])
            exact.update(repr(json.loads(text, parse_float=lambda number: sizes.append(float(number)))).encode())
        elif content.startswith(b"JTRARRAY"):
            header = json.loads(content[_PREAMBLE.size :][: _PREAMBLE.unpack_from(content)[1]])
            for part in contents_of(path, header["format"].removeprefix("jtr ")):
                if isinstance(part, np.ndarray) and part.dtype.kind == "f":
                    sizes.append(float(np.abs(part).sum(dtype=np.float64)))
                else:
                    exact.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        else:
            exact.update(re.sub(rb'"version": \d+', b'"version": 1', content))
    return [exact.hexdigest(), *(float(f"{size:.6g}") for size in sizes)]


def test_each_step_gives_what_its_revision_gave(tmp_path):
    common = {"out": tmp_path / "run", "system": {"everything": EVERYTHING}, "overrides": SMALL_NETWORKS}
    more = write_lines(tmp_path / "more", ["the man sees a zebra ."])
    sample = {"synthetic_pairs": 80, "monolingual": [more]}
    api.train(sample, ["everything", "osm_mtu", "jtr_standalone_counts"], tuning="none", **common)
    api.train(sample, ["everything"], tuning={"iterations": 1, "nbest": 10}, **common)
    api.train(
        sample, ["phrase"], tuning={"iterations": 1, "nbest": 10, "metric": "chrf++", "corrections": True}, **common
    )
    api.train(sample, ["phrase_jtr_brnn"], stop_after="models", **common)
    raw = [(" ".join(pair.source).replace(" .", ".").capitalize(), " ".join(pair.target)) for pair in sample_pairs(40)]
    for aligner in ({}, {"model": "eflomal", "samplers": 1}):
        api.train({"train": raw, "aligner": aligner}, ["phrase"], stop_after="data", **common)
    long_words = {"train": glued_pairs(60), "dev": glued_pairs(10, 1), "extra": [glued_pairs(20, 2)]}
    plain = write_lines(tmp_path / "plain", [target for _, target in glued_pairs(20, 3)])
    long_words |= {"dictionary": {"moon": "kuu"}, "monolingual": [plain]}
    api.train(long_words, ["best_counts"], tuning="none", **common)

    found = {folder.name: summary(folder) for folder in sorted((tmp_path / "run/steps").iterdir())}
    recorded = json.loads(RECORD.read_text())
    if os.environ.get("JTR_RECORD_STEPS"):
        recorded = {name: recorded.get(name, content) for name, content in found.items()}
        RECORD.write_text(
            "{\n" + ",\n".join(f'"{name}": {json.dumps(each)}' for name, each in recorded.items()) + "\n}\n"
        )
    for name in found.keys() & recorded.keys():
        tolerance = 0.03 if name.startswith(("network", "correction-weights")) else 1e-4
        expected = [recorded[name][0], *(pytest.approx(size, rel=tolerance, abs=1e-4) for size in recorded[name][1:])]
        assert found[name] == expected, f"raise the revision of {name}"
    assert {name.rpartition("-")[0] for name in found.keys() & recorded.keys()} == REVISIONS.keys()
