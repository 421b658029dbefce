"""Names a pretrained model, and pins its content. This module does not import transformers."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class PretrainedModel:
    """A model of the Hugging Face hub or in a folder, with what it is told. A run stores this, and not the weights."""

    name: str
    revision: str | None = None  # the hub's commit, or a digest of the folder's files
    prompt: str | None = None
    tokenizer: dict[str, Any] = field(default_factory=dict)

    @property
    def folder(self) -> Path | None:
        return path.resolve() if (path := Path(self.name).expanduser()).is_dir() else None

    def with_folder_pinned(self) -> "PretrainedModel":
        from jtr.storage.step_cache import file_keys, key_of

        assert self.folder
        files = sorted(path for path in self.folder.iterdir() if path.is_file() and not path.name.startswith("."))
        return replace(self, name=str(self.folder), revision=key_of(file_keys(files)))
