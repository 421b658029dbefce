import re
from pathlib import Path

from samples import lines_of

ROOT = Path(__file__).resolve().parents[2]


def test_the_python_examples_run(own_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs").mkdir()
    own_run.rename(tmp_path / "runs/sample")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)), names)
    assert "volume" in names["translation"].text
    assert lines_of(tmp_path / "osm.arpa")[0] == "\\data\\"


def test_links_between_pages_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
