"""What a person who translates asks for besides a translation: links, alternatives, examples and completions."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.pair import AlignedPair
from jtr.decoder.decoder import Sentence, Term
from jtr.text.segments import TargetSentence
from jtr.text.spans import is_never_a_translation
from jtr.translation.concordance import Concordance
from jtr.translation.coverage import covered_words
from jtr.translation.glossary import Glossary, in_any_case
from jtr.translation.model_loader import ModelLoader
from jtr.translation.offsets import Stretch, covering, token_offsets
from jtr.translation.source_text import SourceText
from jtr.translation.system import System
from jtr.translation.translator import Translator

_HYPOTHESES_SEARCHED = 100
_HYPOTHESES_COMPARED = 10
_MOST_ALTERNATIVES = 6
_MOST_EXAMPLES = 5
_MOST_OCCURRENCES = 200


@dataclass(frozen=True)
class Counterparts:
    source: Stretch
    target: Stretch


@dataclass(frozen=True)
class AlignedLine:
    text: str
    translation: str
    source_words: list[Stretch]
    target_words: list[Stretch]
    links: list[Counterparts]
    phrases: list[Counterparts]
    unknown: list[Stretch]  # source words that neither the training text nor a correction or a term has
    is_corrected: bool


@dataclass(frozen=True)
class Example:
    source: str
    target: str
    source_part: Stretch | None
    target_part: Stretch | None
    is_correction: bool


class Assistant(Translator):
    """Several threads may use it at once, as long as only one of them changes it."""

    def __init__(self, name: str, system: System, loader: ModelLoader) -> None:
        super().__init__(name, system, loader)
        self.learner, self._concordance = self._learner(), Concordance(system, loader)
        self.languages, self.keeps_markup = self._tokenizer.languages, self._tokenizer.keeps_markup
        self.threads = self._threads

    def texts(self, lines: Sequence[str], threads: int) -> list[str]:
        """`translate`, without a progress bar."""
        return self._best_texts(lines, 0, threads)

    def glossary_of(self, terms: Iterable[tuple[str, str]]) -> Glossary:
        return Glossary(terms, self._tokenizer)

    def use_glossary(self, glossary: Glossary) -> None:
        self._glossary = glossary

    def aligned(self, lines: Sequence[str], as_written: Sequence[str]) -> list[AlignedLine]:
        """Offsets count in `as_written`, of which `lines` are the tidied form."""
        found, written = [], iter(as_written)
        for part, lists in self._ranked_lists(self._prepare(lines), 1):
            for index, (line, translation) in enumerate(zip(part.lines, part.first_texts(lists), strict=True)):
                best, text = lists.hypothesis(index, lists.sentences[index]), next(written)
                sources = token_offsets(text, [token for each in line.sentences for token in each.surfaces])
                targets = token_offsets(translation, best.pair.target)
                links = ((sources[j], targets[i]) for j, i in best.pair.links)
                phrases = ((covering(sources[a:b]), covering(targets[c:d])) for a, b, c, d in best.segments)
                unknown = itertools.compress(sources, self._unknown(SourceText([line], self._tokenizer).sentences))
                found.append(
                    AlignedLine(
                        text,
                        translation,
                        list(filter(None, sources)),
                        list(filter(None, targets)),
                        _counterparts(links),
                        _counterparts(phrases),
                        list(filter(None, unknown)),
                        line.corrected is not None,
                    )
                )
        return found

    def _unknown(self, sentences: Sequence[Sentence]) -> Iterable[bool]:
        known = self.learner.aligner.lexicon.source_ids
        for sentence in sentences:
            given = sentence.given_positions()
            for at, word in enumerate(sentence.words):
                yield any(map(str.isalpha, word)) and not (at in given or word in known or self.learner.knows(word))

    def about_phrase(self, phrase: str) -> tuple[list[str], list[Example]]:
        """Its translations out of context, the best first, and sentences that have it."""
        words = self._tokenizer.term_words(phrase, 0)
        words = (
            words if any(True for _ in self._concordance.occurrences(words)) else self._tokenizer.source_words(phrase)
        )
        places = itertools.chain(
            ((*place, True) for place in self.learner.occurrences(words)),
            ((*place, False) for place in self._concordance.occurrences(words)),
        )
        by_translation: dict[str, list[Example]] = {}
        for corpus, row, start, is_correction in itertools.islice(places, _MOST_OCCURRENCES):
            translation, example = self._example(corpus, row, range(start, start + len(words)), is_correction)
            if example not in by_translation.setdefault(translation, []):
                by_translation[translation].append(example)
        searched = list(
            map(self._tokenizer.spell, self._search.nbest([Sentence(words)], _MOST_ALTERNATIVES, 1).targets)
        )
        ranked = sorted(by_translation.items(), key=lambda item: (not item[1][0].is_correction, -len(item[1])))
        attested = [translation for translation, _ in ranked][: _MOST_ALTERNATIVES // 2 + 1]
        # One for each translation first.
        examples = itertools.chain.from_iterable(itertools.zip_longest(*(each for text, each in ranked if text)))
        return (
            [
                text
                for text in dict.fromkeys([*searched[:2], *attested, *searched])
                if text and not _brings_a_span(text, phrase)
            ][:_MOST_ALTERNATIVES],
            list(itertools.islice(filter(None, examples), _MOST_EXAMPLES)),
        )

    def _example(self, corpus: AlignedCorpus, row: int, positions: range, is_correction: bool) -> tuple[str, Example]:
        pair = corpus[row]
        linked = [i for j, i in pair.links if j in positions]
        part = slice(min(linked, default=0), max(linked, default=-1) + 1)
        source, target = self._tokenizer.detokenize(pair.source, 0), self._tokenizer.detokenize(pair.target, 1)
        source_part = covering(token_offsets(source, pair.source)[positions.start : positions.stop])
        example = Example(
            source, target, source_part, covering(token_offsets(target, pair.target)[part]), is_correction
        )
        return self._tokenizer.spell(pair.target[part]), example

    def completed(self, line: str, start: str) -> str:
        """A translation that begins with `start`, whose last word may be unfinished."""
        candidates = self.nbest([line], _HYPOTHESES_SEARCHED)[0]
        for candidate in candidates:
            if in_any_case(candidate.text[: len(start)]) == in_any_case(start):
                return start + candidate.text[len(start) :]
        if start[-1].isalnum():
            start += _rest_of_word(start.split()[-1], (word for each in candidates for word in each.pair.target))
        return self._continued(line, start, [each.pair for each in candidates[:_HYPOTHESES_COMPARED]])

    def _continued(self, line: str, start: str, hypotheses: Sequence[AlignedPair]) -> str:
        """The source words that the start does not cover are searched, with the start as a term in front of them."""
        (prepared,), given = self._prepare([line]).lines, self._tokenizer.target_words(start)
        whole = _as_one(SourceText([prepared], self._tokenizer).sentences)
        covered = covered_words(given, hypotheses, self.learner.aligner.lexicon)
        rest = [at for at in range(len(whole.words)) if at not in covered]
        new_places = {at: place for place, at in enumerate(rest, 1)}

        def moved(spans: Sequence[Term]) -> list[Term]:
            kept = (span for span in spans if all(at in new_places for at in range(span.begin, span.end)))
            return [Term(new_places[span.begin], new_places[span.end - 1] + 1, span.target) for span in kept]

        context = Term(0, 1, given[-4:])
        sentence = Sentence(
            [" ", *(whole.words[at] for at in rest)], [context, *moved(whole.terms)], moved(whole.copies), True
        )
        found = _without_first_word(self._search.best([sentence], 1)[0])
        links = [(rest[j], len(given) + i) for j, i in found.links]
        source = SourceText([replace(prepared, markup=[])], self._tokenizer)
        text = source.text_of(0, TargetSentence([*given, *found.words], links))
        stop = (covering(token_offsets(text, given)) or (0, 0))[1]
        return start + (text[stop:].lstrip() if start[-1].isspace() else text[stop:])


def _counterparts(pairs: Iterable[tuple[Stretch | None, Stretch | None]]) -> list[Counterparts]:
    return [Counterparts(source, target) for source, target in pairs if source and target]


def _brings_a_span(translation: str, phrase: str) -> bool:
    return any(is_never_a_translation(word) and word not in phrase for word in translation.split())


def _rest_of_word(begun: str, words: Iterable[str]) -> str:
    return next((word[len(begun) :] for word in words if in_any_case(word[: len(begun)]) == in_any_case(begun)), "")


def _as_one(sentences: Sequence[Sentence]) -> Sentence:
    words, terms, copies = list[str](), list[Term](), list[Term]()
    for each in sentences:
        for spans, theirs in ((terms, each.terms), (copies, each.copies)):
            spans += [Term(len(words) + span.begin, len(words) + span.end, span.target) for span in theirs]
        words += each.words
    return Sentence(words, terms, copies)


def _without_first_word(translation: TargetSentence) -> TargetSentence:
    """Without the first source word and the target words that are linked to it."""
    dropped = {i for j, i in translation.links if j == 0}
    kept = {at: place for place, at in enumerate(at for at in range(len(translation.words)) if at not in dropped)}
    return TargetSentence(
        [translation.words[at] for at in kept], [(j - 1, kept[i]) for j, i in translation.links if i in kept]
    )
