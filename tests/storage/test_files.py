import numpy as np
import pytest

from jtr import JtrError
from jtr.storage import documents
from jtr.storage.arrays import ArrayFile, write_arrays
from jtr.storage.atomic import text_output


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), text_output(tmp_path / "out") as file:
        file.write("new" * 10_000)
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


def test_any_changed_byte_or_cut_is_noticed_or_harmless(tmp_path):
    arrays = {"a": np.arange(40, dtype=np.int64).reshape(8, 5), "empty": np.zeros((0, 2), np.uint16)}
    write_arrays(tmp_path / "whole", "scores", arrays, note="x")
    whole, noticed = (tmp_path / "whole").read_bytes(), 0
    for place in range(len(whole)):
        for content in (whole[:place], whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]):
            (tmp_path / "hurt").write_bytes(content)
            try:
                file = ArrayFile(tmp_path / "hurt", "scores")
                assert (file.meta, file.array("a").tolist(), file.array("empty").shape) == (
                    {"note": "x"},
                    arrays["a"].tolist(),
                    (0, 2),
                )
            except JtrError:
                noticed += 1
    assert noticed > 2 * len(whole) - 64  # only padding may change


def test_a_newer_format_asks_for_an_upgrade(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setitem(documents.VERSIONS, "scores", 99)
        write_arrays(tmp_path / "file", "scores", {})
    with pytest.raises(JtrError, match=r"version 99.*Upgrade jtr"):
        ArrayFile(tmp_path / "file", "scores")
