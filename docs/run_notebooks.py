"""Runs the notebooks, and stores their output without timings, warnings and finished progress bars."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

for path in sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb")):
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, kernel_name="python3", record_timing=False).execute()
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        shown = (each for each in cell.outputs if each.get("name") != "stderr")
        cell.outputs = [each for each in shown if each.get("text") or any(each.get("data", {}).values())]
    nbformat.write(notebook, path)
