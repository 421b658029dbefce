"""Makes a run from a Moses model."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path

from jtr.decoder.features import DEFAULT_WEIGHTS, Feature, FeatureType
from jtr.decoder.search import MAX_NBEST, SearchSettings
from jtr.errors import file_system_errors
from jtr.formats.lines import Encoding, FilePath
from jtr.moses import brackets
from jtr.moses.exporting import TOKENIZER_FOLDER
from jtr.moses.ini import IniFeature, MosesIni
from jtr.moses.tables import import_tables
from jtr.ngram.arpa import convert_arpa
from jtr.ngram.binary import MAX_ORDER
from jtr.phrases.table import MAX_PHRASE_LENGTH
from jtr.progress import log
from jtr.rescoring.mbr import MbrSettings
from jtr.storage.atomic import creating_folder
from jtr.translation.folder import RunFolder, check_system_name
from jtr.translation.run import Run, load_run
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
_APPLIED_ARGUMENTS = {"name", "path", "num-features", "type", "table-limit", "order", "support-features", "oov-feature"}
# Sections that say what jtr does anyway, if they have one of these values.
_USUAL_VALUES = {
    "input-factors": ("0",),
    "output-factors": ("0",),
    "mapping": ("0 T 0", "T 0"),
    "factor-delimiter": ("|||",),
}
_UNLIMITED_STACK = 5000
_TABLE = "models/table.bin"


@file_system_errors()
def import_moses(ini: FilePath, out: FilePath, system: str = "moses", *, encoding: str | None = None) -> Run:
    """Make a run in the new folder `out` from a phrase-based Moses model with text tables and ARPA files.

    Args:
        ini: Its moses.ini. Files that have moved are looked for beside it.
        system: What to call the system.
        encoding: The code page of files that are not Unicode.
    """
    check_system_name(system)
    _import(MosesIni(Path(ini), Encoding(encoding)), Path(out), system, Encoding(encoding))
    return load_run(out)


def _import(ini: MosesIni, out: Path, name: str, encoding: Encoding) -> None:
    table, reordering = _check_supported(ini)
    scored = [feature for feature in ini.features if feature.kind != _UNKNOWN_WORDS]
    files = {
        feature.name: ini.model_file(feature)
        for feature in scored
        if "penalty" not in _TYPES[feature.kind] and feature.kind != "Distortion"
    }
    search, mbr = _search(ini, table), _mbr(ini)
    max_length = ini.setting("max-phrase-length", 20)
    respell: Callable[[str], str] = brackets.unescape if brackets.INI_COMMENT in ini.comments else str
    _note_what_is_not_applied(ini)
    with creating_folder(out) as root:
        (root / "models").mkdir()
        features = {}
        for index, feature in enumerate(scored):
            kind, model = _TYPES[feature.kind], None
            if kind in ("language_model", "operation_model"):
                log.info("Reading %s", files[feature.name])
                model = f"models/ngrams-{index}.bin"
                convert_arpa(files[feature.name], root / model, encoding, _order_in_use(ini, feature), respell)
            hierarchical = "hier-" in feature.arguments.get("type", "")
            features[feature.name] = Feature(
                kind, feature.weights, model, hierarchical=hierarchical, conventions="moses", spelling="moses"
            )
        log.info("Reading %s", files[table.name])
        tables = files[table.name], len(table.weights), files[reordering.name] if reordering else None
        has_links = import_tables(
            *tables, max_length if max_length > 0 else MAX_PHRASE_LENGTH, root / _TABLE, encoding, respell
        )
        if not has_links and any(feature.kind == "OpSequenceModel" for feature in scored):
            raise ini.error(
                table.line, "the OSM needs word links, and the phrase table has none", "Use a table with links"
            )
        tokenizer = ini.path.parent / TOKENIZER_FOLDER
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


def _note_what_is_not_applied(ini: MosesIni) -> None:
    """Call it when all settings that jtr honours have been read."""
    unusual = [
        f"[{name}] {text}"
        for name, usual in _USUAL_VALUES.items()
        for _, text in ini.lines(name)
        if " ".join(text.split()) not in usual
    ]
    arguments = [
        f"{key}={value} of {feature.name}"
        for feature in ini.features
        for key, value in feature.arguments.items()
        if key not in _APPLIED_ARGUMENTS and not key.endswith("factor")
    ]
    if ignored := [*ini.unread(), *unusual, *arguments]:
        log.warning("%s: jtr does not apply %s.", ini.path, ", ".join(ignored))


def _order_in_use(ini: MosesIni, feature: IniFeature) -> int:
    """SRILM and IRSTLM use a file's n-grams up to `order=`. KenLM always uses them all."""
    if feature.kind not in ("SRILM", "IRSTLM") or "order" not in feature.arguments:
        return MAX_ORDER
    return max(1, ini.integer(feature.arguments["order"], feature.line))


def _mbr(ini: MosesIni) -> MbrSettings | None:
    if not ini.flag("minimum-bayes-risk"):
        return None
    settings = MbrSettings(max(1, min(ini.setting("mbr-size", 200), MAX_NBEST)))
    log.warning("%s: minimum Bayes risk uses %d hypotheses and jtr's own scale, not Moses's.", ini.path, settings.size)
    return settings


def _width(ini: MosesIni, feature: IniFeature) -> int:
    if feature.kind == "PhraseDictionaryMemory":
        return max(1, ini.integer(feature.arguments.get("num-features", str(len(feature.weights))), feature.line))
    if feature.arguments.get("support-features") == "no":
        return 1
    return len(DEFAULT_WEIGHTS[_TYPES[feature.kind]])


def _search(ini: MosesIni, table: IniFeature) -> SearchSettings:
    """At least as thorough as the ini's. Moses's pop limit is the number of extensions that it scores."""
    stack, default = max(0, ini.setting("stack", 200)), SearchSettings()  # 0 means no limit
    beam, expansions = stack or _UNLIMITED_STACK, default.expansions
    if ini.setting("search-algorithm", 0) == 1:
        pops = max(1, ini.setting("cube-pruning-pop-limit", 1000))
        if not stack:
            beam, expansions = pops, 1
        else:
            beam, expansions = (stack, pops // stack) if pops >= 2 * stack else (-(-pops // 2), expansions)
    elif not stack:
        log.warning("%s: [stack] 0 means no limit. jtr's search needs one, so it gets a beam of %d.", ini.path, beam)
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
