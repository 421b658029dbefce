"""One word-aligned sentence pair."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from jtr.errors import JtrError, UsageError, excerpt
from jtr.formats.lines import split_words

Link = tuple[int, int]


def format_links(links: Iterable[Sequence[int]]) -> str:
    """Links as text, such as "0-0 2-1"."""
    return " ".join(f"{source}-{target}" for source, target in links)


def parse_links(text: str) -> list[Link]:
    """The links in text such as "0-0 2-1"."""
    links = []
    for field in text.split():
        source, _, target = field.partition("-")
        if not (field.isascii() and source.isdigit() and target.isdigit() and len(field) < 20):
            raise JtrError(f"{excerpt(field)} is not a link such as 0-1")
        links.append((int(source), int(target)))
    return links


@dataclass(frozen=True)
class AlignedPair:
    """Two tokenised sentences, and 0-based (source, target) links, which are kept sorted and distinct."""

    source: Sequence[str]
    target: Sequence[str]
    links: Sequence[Link]

    def __post_init__(self) -> None:
        if isinstance(self.source, str) or isinstance(self.target, str):
            raise UsageError("AlignedPair takes lists of words; AlignedPair.parse takes strings")
        object.__setattr__(self, "links", sorted({(source, target) for source, target in self.links}))
        for source, target in self.links:
            if not (0 <= source < len(self.source) and 0 <= target < len(self.target)):
                sizes = f"{len(self.source)} source and {len(self.target)} target words"
                raise JtrError(f"link {source}-{target} is outside a pair of {sizes}")

    @classmethod
    def parse(cls, source: str, target: str, links: str) -> Self:
        """From text such as `parse("das Haus", "the house", "0-0 1-1")`."""
        return cls(split_words(source), split_words(target), parse_links(links))
