"""Reads moses.ini, in the old form with [weight-t] and in the new one with [feature]."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from jtr.errors import JtrError, excerpt, file_error
from jtr.formats.lines import Encoding, read_lines
from jtr.storage.compression import with_any_compression

Section = list[tuple[int, str]]  # lines with their numbers

_OLD_TABLE_KINDS = {"0": "PhraseDictionaryMemory", "1": "PhraseDictionaryBinary", "12": "PhraseDictionaryCompact"}
_OLD_LM_KINDS = {"0": "SRILM", "1": "IRSTLM"}
_OLD_WEIGHT_SECTIONS = {"weight-d", "weight-l", "weight-t", "weight-w", "weight-u"}


@dataclass(frozen=True)
class IniFeature:
    line: int
    kind: str
    name: str
    arguments: dict[str, str] = field(default_factory=dict)
    weights: list[float] = field(default_factory=list)


class MosesIni:
    def __init__(self, path: Path, encoding: Encoding) -> None:
        self.path = path
        self.sections: dict[str, Section] = {}
        self.comments: list[str] = []
        self._read: set[str] = set()  # the sections that were asked for
        self._unused_weights: list[str] = []
        section: Section | None = None
        for number, raw in enumerate(read_lines(path, encoding), 1):
            self.comments += [raw.strip()] if raw.startswith("#") else []
            line = re.sub(r"(^|\s)#.*", "", raw).strip()
            if header := re.fullmatch(r"\[([\w-]+)\]", line):
                section = self.sections.setdefault(header[1], [])
            elif line and section is None:
                raise self.error(number, f"{excerpt(line)} stands before any [section]", "Name a moses.ini file")
            elif line and section is not None:
                section.append((number, line))
        self.features = self._new_features() if "feature" in self.sections else self._old_features()

    def error(self, line: int | None, cause: str, remedy: str = "Mend the line") -> JtrError:
        return file_error(self.path, line, cause, remedy)

    def lines(self, section: str) -> Section:
        self._read.add(section)
        return self.sections.get(section, [])

    def unread(self) -> list[str]:
        """The sections that nothing has asked for, and weights that belong to no feature."""
        return [f"[{name}]" for name in self.sections if name not in self._read] + self._unused_weights

    def integer(self, text: str, line: int) -> int:
        if not re.fullmatch(r"-?[0-9]{1,9}", text):
            raise self.error(line, f"{excerpt(text)} is not a whole number")
        return int(text)

    def setting(self, section: str, default: int) -> int:
        return next((self.integer(text, line) for line, text in self.lines(section)), default)

    def flag(self, section: str) -> bool:
        return section in self.sections and all(
            text.lower() not in ("0", "false", "no") for _, text in self.lines(section)
        )

    def model_file(self, feature: IniFeature) -> Path:
        """Where the ini says, or else beside it or its folder, under ever shorter ends of that path."""
        written = feature.arguments.get("path", "")
        parts = Path(written).parts
        folder = self.path.resolve().parent
        ends = [Path(*parts[start:]) for start in range(len(parts))]
        for candidate in (base / end for base in (folder, Path(), folder.parent) for end in ends):
            plain = candidate.with_suffix("") if candidate.suffix == ".gz" else candidate
            if (
                len(written) < 1000
                and candidate.name
                and (found := with_any_compression(candidate) or with_any_compression(plain))
            ):
                return found
        cause = f"{feature.name}'s file {written or '(no path=)'} is not there, nor beside the ini"
        raise self.error(
            feature.line, cause, "Put it beside the ini. For a binarised model, name the text file instead"
        )

    def _numbers(self, text: str, line: int) -> list[float]:
        try:
            numbers = [float(item) for item in text.split()]
        except ValueError:
            numbers = [math.nan]
        if not all(abs(number) < 1e9 for number in numbers):
            raise self.error(line, f"{excerpt(text.strip())} is not a list of weights")
        return numbers

    def _new_features(self) -> list[IniFeature]:
        weights = {}
        for line, text in self.lines("weight"):
            name, _, values = text.partition("=")
            weights[name.strip()] = self._numbers(values, line)
        self._overwrite(weights)
        seen: Counter[str] = Counter()
        features = []
        for line, text in self.lines("feature"):
            # A path may hold spaces, so an argument runs to the next name=.
            kind, *items = re.split(r"\s+(?=[\w-]+=)", text)
            arguments = dict(item.split("=", 1) for item in items)
            name = arguments.get("name") or f"{kind}{seen[kind]}"
            seen[kind] += "name" not in arguments
            features.append(IniFeature(line, kind, name, arguments, weights.get(name, [])))
        names = {feature.name for feature in features}
        self._unused_weights = [f"the weights of {name}" for name in weights if name not in names]
        return features

    def _overwrite(self, weights: dict[str, list[float]]) -> None:
        """[weight-overwrite] has `Name= 0.1 x Other= 2`, where x keeps a weight."""
        for line, text in self.lines("weight-overwrite"):
            before, *named = re.split(r"(?<!\S)(\S+)=(?!\S)", text)
            if before.strip():
                raise self.error(
                    line, f"{excerpt(before.strip())} is not a feature's name", "Write Name= and its weights"
                )
            for name, values in zip(named[::2], named[1::2], strict=True):
                old = weights.get(name, [])
                items = [
                    str(old[index]) if item == "x" and index < len(old) else item
                    for index, item in enumerate(values.split())
                ]
                weights[name] = self._numbers(" ".join(items), line)

    def _old_features(self) -> list[IniFeature]:
        if "ttable-file" not in self.sections:
            raise self.error(None, "it has neither [feature] nor [ttable-file]", "Name a moses.ini file")
        pools = {
            name: [w for line, text in self.lines(name) for w in self._numbers(text, line)]
            for name in _OLD_WEIGHT_SECTIONS
        }

        def take(section: str, count: int) -> list[float]:
            taken, pools[section] = pools[section][:count], pools[section][count:]
            return taken

        features = [
            IniFeature(0, "Distortion", "Distortion0", {}, take("weight-d", 1)),
            IniFeature(0, "WordPenalty", "WordPenalty0", {}, take("weight-w", 1)),
            IniFeature(0, "UnknownWordPenalty", "UnknownWordPenalty0", {}, take("weight-u", 1)),
        ]
        for index, (line, (factors, kind, count, path)) in enumerate(self._rows("distortion-file", 4)):
            arguments = {"type": kind, "path": path, "factor": "0" if factors == "0-0" else factors}
            features.append(
                IniFeature(
                    line,
                    "LexicalReordering",
                    f"LexicalReordering{index}",
                    arguments,
                    take("weight-d", self.integer(count, line)),
                )
            )
        for index, (line, (toolkit, factor, order, path)) in enumerate(self._rows("lmodel-file", 4)):
            features.append(
                IniFeature(
                    line,
                    _OLD_LM_KINDS.get(toolkit, "KENLM"),
                    f"LM{index}",
                    {"factor": factor, "order": order, "path": path},
                    take("weight-l", 1),
                )
            )
        for index, (line, fields) in enumerate(self._rows("ttable-file", 4, 5)):
            kind, source, target, count, path = ["0", *fields][-5:]  # the oldest form has no kind
            arguments = {
                "input-factor": source,
                "output-factor": target,
                "path": path,
                "table-limit": str(self.setting("ttable-limit", 20)),
            }
            kind = _OLD_TABLE_KINDS.get(kind, f"phrase table type {kind}")
            features.append(
                IniFeature(
                    line, kind, f"TranslationModel{index}", arguments, take("weight-t", self.integer(count, line))
                )
            )
        self._unused_weights = [f"the last {len(rest)} of [{name}]" for name, rest in sorted(pools.items()) if rest]
        others = [
            name for name, lines in self.sections.items() if lines and name.startswith(("weight-", "generation-"))
        ]
        return features + [
            IniFeature(self.sections[name][0][0], f"[{name}]", name)
            for name in others
            if name not in _OLD_WEIGHT_SECTIONS
        ]

    def _rows(self, section: str, *sizes: int) -> list[tuple[int, list[str]]]:
        rows = [(line, text.split(None, max(sizes) - 1)) for line, text in self.lines(section)]
        for line, fields in rows:
            if len(fields) not in sizes:
                raise self.error(line, f"a line of [{section}] needs {sizes[-1]} fields")
        return rows
