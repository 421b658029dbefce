"""Finds the files that `data.*` names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from jtr.config.schema import DataConfig
from jtr.errors import JtrError, file_error
from jtr.formats.corpus_files import CORPUS_SUFFIXES, suffix_of
from jtr.formats.download import fetch
from jtr.formats.languages import choose_by_code
from jtr.formats.lines import Encoding
from jtr.formats.parallel import PairsInMemory, ParallelFiles, ParallelText, check_columns
from jtr.progress import log
from jtr.storage.compression import SUFFIXES, require_file, with_any_compression

_SET_NAMES = {"train": {"train", "training"}, "dev": {"dev", "valid", "validation", "val"}, "test": {"test"}}
_NOT_CORPORA = {"glossary", "dictionary", "terms", "extra", "mono", "corrections"}


@dataclass(frozen=True)
class DataFiles:
    train: ParallelText
    dev: ParallelText | None
    test: ParallelText | None
    align: Path | None
    tags: tuple[Path | None, Path | None]
    extra: list[ParallelText]
    dictionary: ParallelText | None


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
            "Set data.source and data.target to the files' suffixes, or name one file with data.train=",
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
    extra = [pairs.get(f"extra {n}") or _further_pairs(path, settings) for n, path in enumerate(settings.extra, 1)]
    dictionary = _further_pairs(settings.dictionary, settings) if settings.dictionary else pairs.get("dictionary")
    if folder and not (extra or dictionary or settings.monolingual):
        _mention_further_text(folder)
    return DataFiles(train, dev, test, optional(settings.align, "train.align"), tags, extra, dictionary)


def _further_pairs(path: Path, settings: DataConfig) -> ParallelFiles:
    """As `data.train` would read them. `data.columns` may have been meant for another table."""
    as_train = replace(settings, train=path, train_source=None, train_target=None)
    found = _find_set("train", as_train, None)
    assert found is not None  # a set that is named and missing has raised
    if found.columns:
        try:
            next(iter(found), None)
        except JtrError:
            found = replace(found, columns=())
    next(iter(found), None)  # a fault in its layout is found before the slow steps
    return found


def _mention_further_text(folder: Path) -> None:
    settings = {"extra": "data.extra", "mono": "data.monolingual", "dictionary": "data.dictionary"}
    for stem, setting in settings.items():
        if names := sorted(path.name for path in folder.glob(f"{stem}.*")):
            log.info("%s also holds %s. Only %s would use such text.", folder, ", ".join(names), setting)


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
        paths = _under_other_names(name, given, folder, languages)
        if not paths and given is not None:
            require_file(given)
        return (
            ParallelFiles(paths, languages, encoding, check_columns(settings.columns, "data.columns"))
            if paths
            else None
        )
    if prefix and not (source or targets or all(sides)) and (paths := _two_sides(prefix, languages)):
        return ParallelFiles(paths, languages, encoding)
    for side, path, setting in zip(sides, expected, ("source", "target"), strict=False):
        if side is None and prefix is None:
            raise JtrError(f"data.{name}_{setting} is not set. Set both sides of the {name} set.")
        if side is None:
            raise file_error(path, None, "no such file", f"Add it, or set data.{setting} or data.{name}_{setting}")
    paths = tuple(filter(None, sides))
    for path in paths:
        require_file(path)
    return ParallelFiles(paths, languages, encoding)


def _under_other_names(
    name: str, given: Path | None, folder: Path | None, languages: tuple[str, str]
) -> tuple[Path, ...]:
    """One file with both sides, or two whose names differ from the plain ones, such as OPUS's `Tatoeba.de-en.de`."""
    prefix = given or (folder / name if folder else None)
    if prefix is None:
        return ()
    if paths := _files_at(prefix, languages, ("", ".tsv", ".tmx", ".txt")):
        return paths
    if given or not folder:
        return ()
    stems = sorted(
        {_without_compression(path).with_suffix("") for path in folder.iterdir() if path.name[0] not in ".~"}
    )
    sets = {stem: paths for stem in stems if (paths := _files_at(stem, languages))}
    words = {stem: set(re.split(r"[\W\d_]+", stem.name.lower())) for stem in sets}
    fitting = [stem for stem in sets if words[stem] & _SET_NAMES[name]]
    if not fitting and name == "train":
        other_names = _SET_NAMES["dev"] | _SET_NAMES["test"] | _NOT_CORPORA
        fitting = [stem for stem in sets if not words[stem] & other_names and suffix_of(sets[stem][0]) != ".json"]
    if len(fitting) > 1 and name == "train":
        cause = f"several files could be the training text: {', '.join(sets[stem][0].name for stem in fitting[:8])}"
        raise file_error(folder, None, cause, f"Choose one, as in data.train={fitting[0]}")
    if len(fitting) > 1:
        log.warning(
            "%s has several %s sets, so none is used. Choose one, as in data.%s=%s", folder, name, name, fitting[0]
        )
    return sets[fitting[0]] if len(fitting) == 1 else ()


def _files_at(prefix: Path, languages: tuple[str, str], first_suffixes: tuple[str, ...] = ()) -> tuple[Path, ...]:
    candidates = (Path(f"{prefix}{suffix}") for suffix in (*first_suffixes, *CORPUS_SUFFIXES))
    single = next(filter(None, map(with_any_compression, candidates)), None)
    return (single,) if single else _two_sides(prefix, languages)


def _two_sides(prefix: Path, languages: tuple[str, str]) -> tuple[Path, ...]:
    """Files whose suffixes are other codes for the two languages, such as .deu for de."""
    siblings = sorted(prefix.parent.iterdir()) if prefix.parent.is_dir() else []
    paths = [path for path in siblings if _without_compression(path).stem == prefix.name and path.is_file()]
    chosen = (
        choose_by_code([_without_compression(path).suffix[1:] for path in paths], languages) if len(paths) > 1 else None
    )
    return tuple(paths[index] for index in chosen or ())


def _without_compression(path: Path) -> Path:
    return path.with_suffix("") if path.suffix in SUFFIXES else path
