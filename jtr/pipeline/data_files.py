"""Finds the files that `data.*` names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from jtr.config.schema import DataConfig
from jtr.errors import JtrError, file_error
from jtr.formats.download import fetch
from jtr.formats.lines import Encoding
from jtr.formats.parallel import PairsInMemory, ParallelFiles, ParallelText
from jtr.storage.compression import require_file, with_any_compression

_SINGLE_FILE_SUFFIXES = (".tsv", ".tmx", ".txt")


@dataclass(frozen=True)
class DataFiles:
    train: ParallelText
    dev: ParallelText | None
    test: ParallelText | None
    align: Path | None
    tags: tuple[Path | None, Path | None]


def names_files(settings: DataConfig) -> bool:
    return any((settings.dir, settings.train, settings.train_source, settings.train_target, settings.download))


def find_files(settings: DataConfig, pairs: Mapping[str, PairsInMemory], folder: Path | None = None) -> DataFiles:
    """`pairs` are the sets that were given from Python, and `folder` stands in for `data.dir`."""
    folder = folder or settings.dir or (fetch(settings.download) if settings.download else None)
    if folder is not None and not folder.is_dir():
        raise file_error(folder, None, "no such folder", "Set data.dir to the folder that holds the training text")
    train, dev, test = (pairs.get(name) or _find_set(name, settings, folder) for name in ("train", "dev", "test"))
    if train is None:
        held = ", ".join(sorted(path.name for path in folder.iterdir())[:8]) if folder else ""
        cause = f"no such file (the folder holds: {held or 'nothing'})"
        raise file_error(
            Path(folder or "", f"train.{settings.source}"),
            None,
            cause,
            "Set data.source and data.target to the suffixes",
        )

    def optional(given: Path | None, name: str) -> Path | None:
        in_folder = not ("train" in pairs or settings.train or settings.train_source or settings.train_target)
        if given is not None:
            require_file(given)
        return given or (with_any_compression(folder / name) if folder and in_folder else None)

    for path in settings.monolingual:
        require_file(path)
    tags = (
        optional(settings.source_tags, f"train.{settings.source}.tags"),
        optional(settings.target_tags, f"train.{settings.target}.tags"),
    )
    return DataFiles(train, dev, test, optional(settings.align, "train.align"), tags)


def _find_set(name: str, settings: DataConfig, folder: Path | None) -> ParallelFiles | None:
    languages, encoding = (settings.source, settings.target), Encoding(settings.encoding, "data.encoding")
    given: Path | None = getattr(settings, name)
    source, targets = getattr(settings, f"{name}_source"), getattr(settings, f"{name}_target")
    targets = [targets] if isinstance(targets, Path) else targets or []
    prefix = given or (folder / name if folder else None)
    expected = [Path(f"{prefix}.{language}") for language in languages]
    found = [with_any_compression(path) if prefix else None for path in expected]
    sides = [source or found[0], *(targets or found[1:])]
    if not any(sides):
        candidates = [Path(f"{prefix}{suffix}") for suffix in ("", *_SINGLE_FILE_SUFFIXES)] if prefix else []
        single = next(filter(None, map(with_any_compression, candidates)), None)
        if single is None and given is not None:
            require_file(given)
        return ParallelFiles((single,), languages, encoding) if single else None
    for side, path, setting in zip(sides, expected, ("source", "target"), strict=False):
        if side is None and prefix is None:
            raise JtrError(f"data.{name}_{setting} is not set. Set both sides of the {name} set.")
        if side is None:
            raise file_error(path, None, "no such file", f"Add it, or set data.{setting} or data.{name}_{setting}")
    paths = tuple(filter(None, sides))
    for path in paths:
        require_file(path)
    return ParallelFiles(paths, languages, encoding)
