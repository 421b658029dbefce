"""Lines on their way through the search: into sentences before it, and back into lines after it."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Self

from jtr.decoder.decoder import Sentence, Term
from jtr.errors import JtrError, LineError
from jtr.formats.lines import MAX_WORDS
from jtr.text.segments import JOINER, SourceLine, SourceSentence, TargetSentence, TextList
from jtr.text.tokenizers import Tokenizer
from jtr.translation.glossary import Glossary

if TYPE_CHECKING:
    from jtr.decoder.nbest import NBestLists


class SourceText:
    """`sentences` holds those of all `lines`, in order."""

    def __init__(
        self, lines: Sequence[SourceLine], tokenizer: Tokenizer, sentences: list[Sentence] | None = None
    ) -> None:
        self.lines, self._tokenizer = lines, tokenizer
        self.sentences = sentences or [_for_search(sentence) for line in lines for sentence in line.sentences]

    @classmethod
    def prepare(
        cls, lines: Sequence[str], tokenizer: Tokenizer, glossary: Glossary | None = None, first: int = 0
    ) -> Self:
        """`first` is the index of the first line in the whole input, for a `LineError`."""
        prepared = []
        for index, text in enumerate(lines, first):
            try:
                line = tokenizer.prepare(text)
            except JtrError as error:
                raise LineError(index, str(error), "Translate a smaller part of the document at a time") from None
            if (words := sum(len(sentence.words) for sentence in line.sentences)) > MAX_WORDS:
                cause = f"the line has {words:,} words, and the limit is {MAX_WORDS:,}"
                raise LineError(index, cause, "Put each sentence on its own line")
            if glossary:
                for sentence in line.sentences:
                    glossary.add_terms(sentence)
            prepared.append(line)
        return cls(prepared, tokenizer)

    def parts(self, most_sentences: int) -> Iterator["SourceText"]:
        """Runs of whole lines, each with about this many sentences."""
        start = count = done = 0
        for stop, line in enumerate(self.lines, 1):
            count += len(line.sentences)
            if count >= most_sentences or stop == len(self.lines):
                yield SourceText(self.lines[start:stop], self._tokenizer, self.sentences[done : done + count])
                start, count, done = stop, 0, done + count

    def texts(self, translations: Sequence[TargetSentence]) -> list[str]:
        """Each line's text, from one translation for each sentence."""
        rest = iter(translations)
        each = (list(itertools.islice(rest, len(line.sentences))) for line in self.lines)
        return [
            line.corrected or self._tokenizer.restore(line, parts) for line, parts in zip(self.lines, each, strict=True)
        ]

    def by_sentence(self) -> "SourceText":
        """Each sentence as a line of its own."""
        return SourceText([each for line in self.lines for each in _by_sentence(line)], self._tokenizer)

    def text_lists(self, lists: "NBestLists") -> Iterator[TextList]:
        """Each sentence with the hypotheses of its list, as ordinary text without markup."""
        for index, sentence in enumerate(self._sentences_without_markup()):
            hypotheses = (TargetSentence(lists.targets[row], lists.links[row].tolist()) for row in lists.rows(index))
            yield TextList(sentence.text, [self._tokenizer.restore(sentence, [each]) for each in hypotheses])

    def _sentences_without_markup(self) -> Iterator[SourceLine]:
        for line in self.lines:
            yield from map(_as_line, line.sentences) if line.markup else _by_sentence(line)

    def by_line(self, lists: "NBestLists", size: int) -> "NBestLists":
        """From a list for each sentence to a list for each line, of up to `size` where several are joined."""
        from jtr.decoder.line_lists import join_lists

        return join_lists(lists, [len(line.sentences) for line in self.lines], size)

    def first_texts(self, lists: "NBestLists") -> list[str]:
        """The text of the first hypothesis in each line's list."""
        return [self.text_in(lists, line, row) for line, row in enumerate(lists.sentences[:-1])]

    def text_in(self, lists: "NBestLists", line: int, row: int) -> str:
        """The text of one hypothesis in a line's list."""
        if row == lists.sentences[line] and (corrected := self.lines[line].corrected):
            return corrected
        phrases = [(source, end - 1) for source, _, _, end in lists.segments[row].tolist()]
        return self.text_of(line, TargetSentence(lists.targets[row], lists.links[row].tolist()), phrases)

    def text_of(self, line: int, whole: TargetSentence, phrases: Sequence[Sequence[int]] = ()) -> str:
        """The text for a translation of a whole line.

        A sentence's translation ends with the last word that is tied to it: by a link, or by one of `phrases`, which
        are (source, target) positions too.
        """
        source = self.lines[line]
        if len(source.sentences) == 1:
            return self._tokenizer.restore(source, [whole])
        starts = [0, *itertools.accumulate(len(sentence.words) for sentence in source.sentences)]
        ends, links = [0] * len(starts), [list[Sequence[int]]() for _ in starts]
        for position, target in (*whole.links, *phrases):
            index = bisect.bisect_right(starts, position)
            ends[index] = max(ends[index], target + 1)
        for link in whole.links:
            links[bisect.bisect_right(starts, link[0]) - 1].append(link)
        bounds = itertools.pairwise([*itertools.accumulate(ends[:-1], max), len(whole.words)])
        translations = [
            TargetSentence(whole.words[begin:end], [(j - start, i - begin) for j, i in inside if begin <= i < end])
            for start, inside, (begin, end) in zip(starts, links, bounds, strict=False)
        ]
        return self._tokenizer.restore(source, translations)


def _by_sentence(line: SourceLine) -> list[SourceLine]:
    return [line] if len(line.sentences) == 1 else list(map(_as_line, line.sentences))


def _as_line(sentence: SourceSentence) -> SourceLine:
    tokens = (gap + token.lstrip(JOINER) for gap, token in zip(sentence.gaps, sentence.surfaces, strict=True))
    return SourceLine("".join(tokens).strip(), [sentence])


def _for_search(sentence: SourceSentence) -> Sentence:
    if not sentence.spans:
        return Sentence(sentence.words)
    terms, copies = (
        [Term(*span[:3]) for span in sentence.spans if (span.kind == "term") == wanted] for wanted in (True, False)
    )
    return Sentence(sentence.words, terms, copies)
