import json
import re
import runpy
from pathlib import Path

import safetensors.torch
from samples import lines_of

import jtr

ROOT = Path(__file__).resolve().parents[2]


def test_the_python_examples_run(own_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs").mkdir()
    own_run.rename(tmp_path / "runs/sample")
    names, pages = (
        {"safetensors": safetensors},
        [(ROOT / f"docs/{page}.md").read_text() for page in ("python", "networks")],
    )
    exec("\n".join(re.findall(r"```python\n(.*?)```", "".join(pages), re.DOTALL)), names)
    assert "volume" in names["translation"].text
    assert lines_of(tmp_path / "osm.arpa")[0] == "\\data\\"
    assert (tmp_path / "brnn.safetensors").is_file()


def test_links_between_pages_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_api_reference_is_current_and_complete():
    script = runpy.run_path(str(ROOT / "docs/make_api_reference.py"))
    assert sorted(" ".join(script["SECTIONS"].values()).split()) == sorted(jtr.__all__)
    assert (ROOT / "docs/api.md").read_text() == script["reference"](), "run make docs"


def test_the_notebooks_have_their_output():
    for path in ROOT.glob("notebooks/*.ipynb"):
        assert sum(bool(cell.get("outputs")) for cell in json.loads(path.read_text())["cells"]) >= 2, "run make docs"
