"""JSON files that carry their format's name and version."""

import json
from pathlib import Path
from typing import Any

from jtr.errors import JtrError, file_error
from jtr.storage.atomic import write_text
from jtr.storage.compression import require_file

# The newest version of each stored format. `docs/formats.md` describes them.
VERSIONS = {
    "aligner": 1,
    "checkpoint": 2,
    "corpus": 1,
    "labels": 1,
    "lexicon": 1,
    "morphs": 1,
    "n-best lists": 1,
    "network": 2,
    "n-gram model": 2,
    "phrase table": 2,
    "record": 1,
    "results": 1,
    "run": 1,
    "scores": 1,
    "settings": 1,
    "system": 2,
    "text": 1,
    "tokenizer": 2,
    "tuning round": 2,
    "weights": 1,
}


def stamp(kind: str) -> dict[str, Any]:
    """The name and the current version of a format, for a file's header."""
    return {"format": f"jtr {kind}", "version": VERSIONS[kind]}


def damaged(path: Path, cause: str) -> JtrError:
    return file_error(path, None, f"the file is damaged ({cause})", "Copy it again, or delete it and train again")


def check_stamp(path: Path, document: Any, kind: str) -> None:
    if not isinstance(document, dict) or document.get("format") != f"jtr {kind}":
        raise file_error(path, None, f"this is not a jtr {kind}", "Check the path")
    version = document.get("version")
    if not isinstance(version, int) or version < 1:
        raise damaged(path, "it has no version")
    if version > VERSIONS[kind]:
        cause = f"this {kind} has format version {version}, and this jtr reads up to {VERSIONS[kind]}"
        raise file_error(path, None, cause, "Upgrade jtr")


def write_document(path: Path, kind: str, content: dict[str, Any]) -> None:
    """Write JSON with the name and version of the format `kind`."""
    write_text(path, json.dumps(stamp(kind) | content, indent=2, ensure_ascii=False) + "\n")


def read_document(path: Path, kind: str) -> dict[str, Any]:
    """The content of a JSON file of the format `kind`, in any version up to the current one."""
    require_file(path)
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise damaged(path, f"not JSON: {error}") from None
    check_stamp(path, document, kind)
    return {key: value for key, value in document.items() if key not in ("format", "version")}
