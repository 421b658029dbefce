"""Writes api.md from the docstrings of the public names. A test checks that it is current."""

import ast
import inspect
import re
import textwrap
from pathlib import Path

import jtr

SECTIONS = {
    "Training and runs": "train load_run Run Translator Translation serve",
    "Scoring": "evaluate",
    "Word alignment": "AlignedPair align read_alignment evaluate_alignment",
    "Trained aligners": "train_aligner load_aligner Aligner ScoredPair",
    "Sequences": "osm_operations OperationKind jtr_tokens Marker convert corpus_statistics",
    "N-gram models": "estimate_ngram_model NgramModel",
    "Trained networks": "Network Attention check_device",
    "Your own networks": "check_network StreamNetwork SharingNetwork SharedStreams Shared "
    "PointerNetwork SteppingNetwork SourceBatch Steps Prediction",
    "Moses": "import_moses export_moses",
    "Errors": "JtrError",
}
HEAD = """# API reference

These names, with the members listed here, are the public interface. The package is typed; [python.md](python.md) has
examples. `make docs` writes this page from the docstrings.
"""


def described(title, member):
    """The heading, with the signature if it is a function, and the docstring."""
    if inspect.isfunction(member):
        arguments = ast.parse(textwrap.dedent(inspect.getsource(member))).body[0].args
        arguments.args = [each for each in arguments.args if each.arg not in ("self", "cls")]
        for each in (*arguments.args, *arguments.kwonlyargs, *filter(None, [arguments.vararg, arguments.kwarg])):
            each.annotation = None
        title += f"({ast.unparse(arguments)})"
    text, _, parameters = inspect.getdoc(member).partition("\nArgs:\n")
    bullets = re.sub(r"^(\w+):", r"- `\1`:", textwrap.dedent(parameters), flags=re.MULTILINE).replace("\n    ", "\n  ")
    return f"**`{title}`**\n\n{text.strip()}\n" + (f"\n{bullets}\n" if bullets else "")


def reference():
    parts = [HEAD]
    for section, names in SECTIONS.items():
        parts.append(f"## {section}\n")
        for name in names.split():
            public = getattr(jtr, name)
            parts.append(described(f"jtr.{name}", public))
            for attribute, member in vars(public).items() if inspect.isclass(public) else ():
                member = getattr(member, "__func__", member)
                is_member = inspect.isfunction(member) or isinstance(member, property)
                if is_member and attribute[0] != "_" and not (member.__doc__ or "").startswith("For internal use"):
                    parts.append(described(f"{name}.{attribute}", member))
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(reference())
