"""Makes a run from a Moses model."""

import re
import shutil
from pathlib import Path

from jtr.decoder.features import DEFAULT_WEIGHTS, Feature, FeatureType
from jtr.decoder.search import SearchSettings
from jtr.formats.lines import Encoding
from jtr.moses.exporting import TOKENIZER_FOLDER
from jtr.moses.ini import IniFeature, MosesIni
from jtr.moses.tables import import_tables
from jtr.ngram.model import NgramModel
from jtr.progress import log
from jtr.rescoring.mbr import MbrSettings
from jtr.storage.atomic import creating_folder
from jtr.translation.folder import RunFolder, check_system_name
from jtr.translation.system import System

_TYPES: dict[str, FeatureType] = {
    "WordPenalty": "word_penalty",
    "PhrasePenalty": "phrase_penalty",
    "Distortion": "distortion",
    "LexicalReordering": "lexical_reordering",
    "PhraseDictionaryMemory": "pair_scores",
    "OpSequenceModel": "operation_model",
    "KENLM": "language_model",
    "SRILM": "language_model",
    "IRSTLM": "language_model",
}
_UNKNOWN_WORDS = "UnknownWordPenalty"
_REORDERING_TYPE = re.compile(r"(?:(wbe|phrase|hier)-)?(?:msd|orientation)-bidirectional-fe(?:-allff)?")
# Switches that would change the translations.
_UNSUPPORTED_FLAGS = ("drop-unknown", "lminimum-bayes-risk", "consensus-decoding", "inputtype", "weight-file")
_TABLE = "models/table.bin"


def import_moses(path: Path, out: Path, name: str, encoding: Encoding) -> None:
    check_system_name(name)
    ini = MosesIni(path, encoding)
    table, reordering = _check_supported(ini)
    scored = [feature for feature in ini.features if feature.kind != _UNKNOWN_WORDS]
    files = {
        feature.name: ini.model_file(feature)
        for feature in scored
        if "penalty" not in _TYPES[feature.kind] and feature.kind != "Distortion"
    }
    search, mbr = (
        _search(ini, table),
        MbrSettings(max(1, min(ini.setting("mbr-size", 200), 10_000))) if ini.flag("minimum-bayes-risk") else None,
    )
    with creating_folder(out) as root:
        (root / "models").mkdir()
        features = {}
        for index, feature in enumerate(scored):
            kind, model = _TYPES[feature.kind], None
            if kind in ("language_model", "operation_model"):
                log.info("Reading %s", files[feature.name])
                model = f"models/ngrams-{index}.bin"
                NgramModel.load(files[feature.name], encoding).save(root / model)
            hierarchical = "hier-" in feature.arguments.get("type", "")
            features[feature.name] = Feature(
                kind, feature.weights, model, hierarchical=hierarchical, conventions="moses", spelling="moses"
            )
        log.info("Reading %s", files[table.name])
        tables = files[table.name], len(table.weights), files[reordering.name] if reordering else None
        has_links = import_tables(*tables, max(1, ini.setting("max-phrase-length", 20)), root / _TABLE, encoding)
        if not has_links and any(feature.kind == "OpSequenceModel" for feature in scored):
            raise ini.error(
                table.line, "the OSM needs word links, and the phrase table has none", "Use a table with links"
            )
        tokenizer = path.parent / TOKENIZER_FOLDER
        if tokenizer.is_dir():
            shutil.copytree(tokenizer, root / "tokenizer", copy_function=shutil.copyfile)
        folder = RunFolder(root)
        folder.write_system(
            name, System("tokenizer" if tokenizer.is_dir() else None, [_TABLE], features, search, mbr=mbr)
        )
        folder.write_marker(None)


def _check_supported(ini: MosesIni) -> tuple[IniFeature, IniFeature | None]:
    """Name all that jtr lacks, at once. Returns the phrase table and the reordering table."""
    lacking = []
    for feature in ini.features:
        factors = {value for key, value in feature.arguments.items() if key.endswith("factor")}
        if feature.kind not in (*_TYPES, _UNKNOWN_WORDS):
            lacking.append((feature.line, feature.kind))
        elif factors - {"0"}:
            lacking.append((feature.line, f"{feature.name} on factors other than 0"))
        elif feature.kind == "LexicalReordering" and not _REORDERING_TYPE.fullmatch(feature.arguments.get("type", "")):
            lacking.append((feature.line, f"reordering of type {feature.arguments.get('type')}"))
        elif feature.arguments.get("oov-feature", "0") not in ("0", "false"):
            lacking.append((feature.line, "oov-feature"))
    tables, reorderings = (
        [f for f in ini.features if f.kind == kind] for kind in ("PhraseDictionaryMemory", "LexicalReordering")
    )
    lacking += [(feature.line, f"a second {feature.kind}") for feature in (*tables[1:], *reorderings[1:])]
    lacking += [(0, f"[{flag}]") for flag in _UNSUPPORTED_FLAGS if ini.flag(flag)]
    if ini.setting("search-algorithm", 0) > 1:
        lacking.append((0, "syntax-based search"))
    if lacking:
        listed = ", ".join(f"{what} (line {line})" if line else what for line, what in lacking)
        raise ini.error(
            None,
            f"jtr lacks {listed}",
            "Remove these and tune again; for a binarised table, name its text form as PhraseDictionaryMemory",
        )
    if not tables:
        raise ini.error(None, "it has no phrase table", "Add a PhraseDictionaryMemory line")
    names = [feature.name for feature in ini.features]
    for feature in ini.features:
        if names.count(feature.name) > 1 or not re.fullmatch(r"[^\s=|]+", feature.name):
            raise ini.error(
                feature.line, f"the name {feature.name} is used twice, or is no plain name", "Rename the feature"
            )
        if feature.kind != _UNKNOWN_WORDS and len(feature.weights) != (width := _width(ini, feature)):
            raise ini.error(
                feature.line or None,
                f"{feature.name} needs {width} weights and has {len(feature.weights)}",
                "Mend the weights",
            )
    return tables[0], next(iter(reorderings), None)


def _width(ini: MosesIni, feature: IniFeature) -> int:
    if feature.kind == "PhraseDictionaryMemory":
        return max(1, ini.integer(feature.arguments.get("num-features", str(len(feature.weights))), feature.line))
    if feature.arguments.get("support-features") == "no":
        return 1
    return len(DEFAULT_WEIGHTS[_TYPES[feature.kind]])


def _search(ini: MosesIni, table: IniFeature) -> SearchSettings:
    """At least as thorough as the ini's. Moses's pop limit is the number of extensions that it scores."""
    stack, default = max(1, ini.setting("stack", 200)), SearchSettings()
    beam, expansions = stack, default.expansions
    if ini.setting("search-algorithm", 0) == 1:
        pops = max(1, ini.setting("cube-pruning-pop-limit", 1000))
        beam, expansions = (stack, pops // stack) if pops >= 2 * stack else (-(-pops // 2), expansions)
    limit, options = (
        ini.setting("distortion-limit", -1),
        ini.integer(table.arguments.get("table-limit", "20"), table.line),
    )
    unknown = next((f.weights[0] for f in ini.features if f.kind == _UNKNOWN_WORDS and f.weights), 1.0)
    return SearchSettings(
        beam=beam,
        expansions=expansions,
        options=options if options > 0 else 1_000_000,
        distortion_limit=None if limit < 0 else limit,
        monotone_at_punctuation=ini.flag("monotone-at-punctuation"),
        unknown_word_score=default.unknown_word_score * unknown,
    )
