"""A document as the lines to translate, and the way to put their translations back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

Filling = Callable[[Iterator[str]], str]  # takes as many translations as its part has lines


@dataclass
class Document:
    lines: list[str] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)  # in the file, for messages
    parts: list[str | Filling] = field(default_factory=list)

    def ask(self, line: str, number: int) -> None:
        self.lines.append(line)
        self.line_numbers.append(number)

    def plain_text(self, text: str, number: int = 1) -> Filling:
        """Ask for each line of a text. The white space around them stays."""
        pieces = [piece for line in text.split("\n") for piece in (*_with_margins(line), "\n")][:-1]
        for line in filter(None, pieces[1::4]):
            self.ask(line, number)
        return lambda rest: "".join(next(rest) if at % 4 == 1 and piece else piece for at, piece in enumerate(pieces))

    def filled(self, translations: Sequence[str]) -> str:
        return joined(self.parts, iter(translations))


def joined(parts: Sequence[str | Filling], translations: Iterator[str]) -> str:
    return "".join(part if isinstance(part, str) else part(translations) for part in parts)


def _with_margins(line: str) -> tuple[str, str, str]:
    start = len(line) - len(line.lstrip())
    return line[:start], line.strip(), line[start + len(line.strip()) :]


def of_plain_text(text: str) -> Document:
    document = Document()
    document.parts.append(document.plain_text(text))
    return document
