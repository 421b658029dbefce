"""Writes a system as a Moses model."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jtr.decoder.features import Feature, ModelFiles
from jtr.decoder.search import SearchSettings
from jtr.errors import JtrError, UsageError, file_system_errors
from jtr.formats.lines import FilePath
from jtr.moses import brackets
from jtr.moses.tables import export_tables
from jtr.ngram.arpa import write_arpa
from jtr.progress import log
from jtr.sequences.osm import token_as_moses
from jtr.storage.arrays import ArrayFile, decode_words
from jtr.storage.atomic import creating_folder, write_text
from jtr.storage.documents import read_document
from jtr.translation.run import Run
from jtr.translation.system import System

TOKENIZER_FOLDER = "jtr-tokenizer"
_PHRASES, _REORDERING = "phrase-table.gz", "reordering-table.gz"
_PLAIN_FEATURES = {"word_penalty": "WordPenalty", "phrase_penalty": "PhrasePenalty", "distortion": "Distortion"}
_MOSES_HAS = {*_PLAIN_FEATURES, "pair_scores", "lexical_reordering", "language_model", "operation_model"}
_FACTORS = "input-factor=0 output-factor=0"


@file_system_errors()
def export_moses(run: Run, out: FilePath, system: str | None = None) -> None:
    """Write a system as `moses.ini` with its tables and ARPA files, into the new folder `out`.

    By default it is the system with the best dev score. The ini names its files by their full paths.
    """
    if not isinstance(run, Run):
        raise UsageError(f"run is {type(run).__name__}. Give what jtr.load_run returns.")
    _export(*run._system(system), run._loader.files, Path(out))


def _export(name: str, system: System, files: ModelFiles, out: Path) -> None:
    _check_exportable(name, system)
    system, columns = _with_one_table_feature(system, files)
    table, home = files.table(system.tables[0]), out.resolve()
    models = [files.ngram_model(each.model) for each in system.features.values() if each.type == "language_model"]
    vocabularies = [
        table.file.words("source_words"),
        table.file.words("target_words"),
        *(decode_words(model.core.vocabulary()) for model in models),
    ]
    escaped = brackets.needs_escapes(word for words in vocabularies for word in words)
    respell: Callable[[str], str] = brackets.escape if escaped else str
    if escaped:
        log.warning("Square brackets are written as &#91; and &#93;, and Moses needs its input escaped likewise.")
    with creating_folder(out) as root:
        lines = [
            _export_feature(label, feature, system, files, root, home, respell)
            for label, feature in system.features.items()
        ]
        reorders = any(feature.type == "lexical_reordering" for feature in system.features.values())
        export_tables(table, columns, root / _PHRASES, root / _REORDERING if reorders else None, respell)
        has_bars = any(b"|" in table.file.read(side) for side in ("source_words", "target_words"))
        write_text(root / "moses.ini", escaped * f"{brackets.INI_COMMENT}\n" + _ini(system, lines, has_bars))
        if (
            system.tokenizer
            and read_document(files.path(system.tokenizer) / "tokenizer.json", "tokenizer")["name"] != "none"
        ):
            log.info(
                "Moses needs its input tokenised as jtr does it. jtr import takes the tokenizer from %s.",
                TOKENIZER_FOLDER,
            )
            others = shutil.ignore_patterns("corpus.bin", "lines.bin", "step.json", "dropped.tsv", "dev.*")
            shutil.copytree(files.path(system.tokenizer), root / TOKENIZER_FOLDER, ignore=others)


def _check_exportable(name: str, system: System) -> None:
    scores = [label for label, feature in system.features.items() if feature.type == "pair_scores"]
    lacking = [
        label
        for label, feature in system.features.items()
        if feature.type not in _MOSES_HAS
        or feature.target_labels
        or (feature.type == "operation_model" and feature.conventions != "moses")
    ]
    lacking += ["its morphs"] if system.has_morphs else []
    lacking += [*(system.rescoring.rescorers if system.rescoring else ())]
    lacking += (
        ["its search"] if system.search.window is not None or system.search.gappy_units != "none" or not scores else []
    )
    if lacking:
        raise JtrError(
            f"{name} cannot be exported: Moses has nothing like {', '.join(lacking)}. "
            "Export system=phrase or system=phrase_osm."
        )


def _with_one_table_feature(system: System, files: ModelFiles) -> tuple[System, NDArray[np.float32]]:
    """Moses has all scores of a table in one feature. Also returns those scores [entries, values]."""
    scores = {label: feature for label, feature in system.features.items() if feature.type == "pair_scores"}
    columns = [
        ArrayFile(files.path(each.scores[0]), "scores").array("scores")
        if each.scores
        else files.table(system.tables[0]).scores
        for each in scores.values()
    ]
    first, *others = scores
    features = {label: feature for label, feature in system.features.items() if label not in others}
    features[first] = replace(scores[first], weights=[weight for each in scores.values() for weight in each.weights])
    return replace(system, features=features), np.hstack(columns)


def _export_feature(
    label: str,
    feature: Feature,
    system: System,
    files: ModelFiles,
    root: Path,
    home: Path,
    respell: Callable[[str], str],
) -> str:
    """Write the feature's own file, if it has one, and return its line of the ini."""
    head = f"name={label} num-features={len(feature.weights)}"
    if feature.type in _PLAIN_FEATURES:
        return f"{_PLAIN_FEATURES[feature.type]} name={label}"
    if feature.type == "pair_scores":
        return f"PhraseDictionaryMemory {head} path={home / _PHRASES} {_FACTORS} table-limit={system.search.options}"
    if feature.type == "lexical_reordering":
        kind = f"{'hier' if feature.hierarchical else 'wbe'}-msd-bidirectional-fe-allff"
        return f"LexicalReordering {head} type={kind} path={home / _REORDERING} {_FACTORS}"
    model, file = files.ngram_model(feature.model), f"{label.replace('/', '_')}.arpa.gz"
    our_operations = feature.type == "operation_model" and feature.spelling != "moses"
    write_arpa(
        model.core, model.counts, root / file, lambda token: respell(token_as_moses(token) if our_operations else token)
    )
    if feature.type == "language_model":
        return f"KENLM name={label} factor=0 order={model.order} path={home / file}"
    return f"OpSequenceModel {head} path={home / file}" + (" support-features=no" if len(feature.weights) == 1 else "")


def _ini(system: System, features: list[str], has_bars: bool) -> str:
    search = system.search
    weights = {
        "UnknownWordPenalty0": [search.unknown_word_score / SearchSettings().unknown_word_score],
        **system.first_pass_weights,
    }
    sections: dict[str, list[object]] = {
        "input-factors": [0],
        "mapping": ["0 T 0"],
        "distortion-limit": [-1 if search.distortion_limit is None else search.distortion_limit],
        "search-algorithm": [1],
        "stack": [search.beam],
        "cube-pruning-pop-limit": [search.beam * search.expansions],
        "max-phrase-length": [32],
        **({"factor-delimiter": ["|||"]} if has_bars else {}),
        **({"monotone-at-punctuation": []} if search.monotone_at_punctuation else {}),
        **({"minimum-bayes-risk": [], "mbr-size": [system.mbr.size]} if system.mbr else {}),
        "feature": ["UnknownWordPenalty", *features],
        "weight": [f"{label}= {' '.join(map(repr, values))}" for label, values in weights.items()],
    }
    return "\n".join(f"[{name}]\n" + "".join(f"{line}\n" for line in lines) for name, lines in sections.items())
