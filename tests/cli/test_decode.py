import signal
import subprocess
import sys

import pytest
from samples import lines_of, start, write_lines

from jtr import load_run
from jtr.cli.main import COMMANDS


def test_one_line_comes_out_for_each_line(trained, jtr, tmp_path):
    lines = ["", "er sieht das buch .", "   ", "qq rr ss", "der mann sieht " * 200, "a\u2028b\x85c\rd", ""]
    for system in ("phrase_osm", "phrase_jtr_brnn"):
        output = jtr("decode", model=trained, system=system, input=write_lines(tmp_path / "input", lines)).out.split(
            "\n"
        )[:-1]
        assert [bool(line) for line in output] == [bool(line.strip()) for line in lines]
        assert sorted(output[3].split()) == ["qq", "rr", "ss"]


def test_each_line_is_answered_before_the_next_is_sent(trained):
    with start("decode", f"model={trained}", "system=phrase_osm", stdin=subprocess.PIPE) as process:
        for line in ("xyz\n", "\n", "abc\n"):
            process.stdin.write(line)
            process.stdin.flush()
            assert process.stdout.readline() == line


def test_decoding_without_networks_loads_no_heavy_library(trained, corpus):
    code = (
        "import sys; from jtr.cli.main import main; assert not main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    )
    arguments = ["decode", f"model={trained}", "system=phrase_jtr", f"input={corpus}/test.de"]
    loaded = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True
    ).stderr.split()
    assert {"torch", "numpy", "hydra", "regex"}.isdisjoint(loaded)


def test_a_closed_pipe_ends_it_quietly(trained, corpus, tmp_path):
    source = write_lines(tmp_path / "input", lines_of(corpus / "train.de") * 20)
    with start("decode", f"model={trained}", "system=phrase", f"input={source}") as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == ""


def test_ctrl_c_ends_a_long_search(trained):
    with start("decode", f"model={trained}", "system=phrase", "search.beam=20000", stdin=subprocess.PIPE) as process:
        for line in ("er", "der mann sieht " * 3000):
            print(line, file=process.stdin, flush=True)
            assert line != "er" or process.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 128 + signal.SIGINT


def test_a_failure_keeps_the_old_output(trained, refused, tmp_path):
    source, old = (
        write_lines(tmp_path / "input", ["er"] * 3000 + ["x " * 10_001]),
        write_lines(tmp_path / "output", ["old"]),
    )
    assert "input, line 3001: the line has 10,001 words" in refused(
        "decode", model=trained, system="phrase", input=source, output=old
    )
    assert lines_of(old) == ["old"]
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("system", ["phrase_osm", "phrase_jtr_brnn"])
def test_shards_join_to_the_whole(trained, corpus, jtr, tmp_path, system):
    def outputs(**shard):
        common = {"model": trained, "system": system, **shard}
        decoded = jtr(
            "decode",
            input=corpus / "test.de",
            nbest__size=4,
            nbest__output=tmp_path / ("part" if shard else "whole"),
            **common,
        ).out
        rescored = jtr(
            "rescore", source=corpus / "test.de", nbest=tmp_path / "whole", scored=tmp_path / "scored", **common
        ).out
        return (
            decoded,
            (tmp_path / ("part" if shard else "whole")).read_text(),
            rescored,
            (tmp_path / "scored").read_text(),
        )

    whole = outputs()
    joined = map("".join, zip(*(outputs(shard=f"{index}/3") for index in range(3)), strict=True))
    for ours, expected in zip(joined, whole, strict=True):
        if "brnn" in system:  # a network rounds a little differently in different batches
            assert words_and_numbers(ours) == pytest.approx(words_and_numbers(expected), abs=1e-3)
        else:
            assert ours == expected
    assert whole[0] == whole[2]


def test_the_default_system_is_the_best_on_dev(trained, corpus, jtr):
    run = load_run(trained)
    best = max(run.systems, key=lambda name: run.scores(name)["dev"]["bleu"])
    assert jtr("decode", model=trained, input=corpus / "test.de").out.splitlines() == run.translator(best).translate(
        lines_of(corpus / "test.de")
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"system": "phrase_jrt"}, "Did you mean 'phrase_jtr'?"),
        ({"search__baem": 3}, "Did you mean 'search.beam'?"),
        ({"imput": "x"}, "Did you mean 'input'?"),
        ({"input": "nowhere"}, "nowhere: no such file"),
        ({"model": "nowhere"}, "nowhere: no such run"),
        ({"output": "no/such/folder"}, "the folder no/such does not exist"),
        ({"nbest__size": 10**6, "nbest__output": "-"}, "at most 100,000"),
        ({"shard": "3/3"}, "from 0 to n-1"),
    ],
)
def test_mistakes_are_named(trained, corpus, refused, settings, message):
    assert message in refused(
        "decode", **{"model": trained, "system": "phrase", "input": corpus / "test.de"} | settings
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(jtr, command):
    assert f"jtr {command} " in jtr(command, "--help").out.partition("example")[2]


def words_and_numbers(text):
    return [float(word) if word.lstrip("-").replace(".", "", 1).isdigit() else word for word in text.split(" ")]
