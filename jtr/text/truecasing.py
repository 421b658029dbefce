"""Gives each word the case that it usually has, and says what was taken off."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from jtr.text.letter_case import CaseRules, first_letter_case
from jtr.text.segments import CasePattern, SourceCase
from jtr.text.sentences import SENTENCE_ENDS
from jtr.text.spacing import OPENING, Edges, edges_of

SHORT_WORD = 3  # letters; Title Case may leave such words in lower case
_MAY_START_ANEW = SENTENCE_ENDS | set("\"'“”„«»‘‚‹›:")
_LEAST_COUNT_IN_CAPITALS = 3
_NOUN_CAPITAL_SHARE = 0.15


def first_words(tokens: Sequence[str], edges: Sequence[Edges] | None = None) -> Iterator[tuple[int, str]]:
    """The words that start something, each with what: a "line", a later "sentence", a "quotation" or a "clause"."""
    starts: str | None = "line"
    only_the_first = _MAY_START_ANEW.isdisjoint(tokens[:-1])
    for index, token in enumerate(tokens):
        if token in SENTENCE_ENDS:
            is_ordinal = token == "." and index and tokens[index - 1].isdigit() and len(tokens[index - 1]) < 4
            starts = starts or (None if is_ordinal else "sentence")
        elif token == ":":
            starts = starts or "clause"
        elif token in _MAY_START_ANEW:
            edges = edges or edges_of(tokens)
            if starts != "line" and edges[index][0].startswith(OPENING):
                starts = "sentence" if starts == "sentence" else "quotation"
        elif starts and any(map(str.isalnum, token)):
            yield index, starts
            starts = None
            if only_the_first:
                return


class Truecaser:
    """`forms` are the spellings that the models know. Of those that differ only in case, the usual one is first."""

    def __init__(self, forms: Sequence[str], rules: CaseRules, capitalises_nouns: bool) -> None:
        self.forms, self.rules, self.capitalises_nouns = forms, rules, capitalises_nouns
        self._known = set(forms)
        self._by_lower = {rules.lower(form): form for form in reversed(forms)}
        self._by_key = {rules.key(form): form for form in reversed(forms) if not form.isascii()}

    @classmethod
    def learn(cls, sentences: Iterable[Sequence[str]], rules: CaseRules) -> "Truecaser":
        """Only words whose case says something count: not first words, and not those of headings."""
        inside: Counter[str] = Counter()
        uninformative: Counter[str] = Counter()
        in_headings: Counter[str] = Counter()
        lines = headings = 0
        for tokens in sentences:
            lines += 1
            if len(tokens) > 2 and not any(token.islower() and len(token) > SHORT_WORD for token in tokens):
                uninformative.update(token for token in tokens if not token.islower())
                inside.update(token for token in tokens if token.islower())
                in_headings.update(token for token in tokens[1:] if token.istitle() and not token.isupper())
                headings += 1
                continue
            starts = [tokens[index] for index, _ in first_words(tokens) if not tokens[index].islower()]
            inside.update(tokens)
            inside.subtract(starts)
            uninformative.update(starts)
        if 2 * headings > lines:  # then they are no headings, but short phrases such as "Das Haus."
            inside.update(in_headings)
        forms, lower_forms = [], set()
        for word, count in (+inside).most_common():
            lower = rules.lower(word)
            if not (
                word.isupper() and count < _LEAST_COUNT_IN_CAPITALS and (lower in lower_forms or inside[lower] > 0)
            ):
                forms.append(word)
                lower_forms.add(lower)
        # A word that was seen only where any word has a capital is more likely a common word than a name.
        keys = set(map(rules.key, forms))
        for word, _ in sorted(uninformative.most_common(), key=lambda item: item[0].isupper()):
            if (lower := rules.lower(word)) not in lower_forms and not (word.isupper() and rules.key(word) in keys):
                keys.add(rules.key(word))
                forms.append(lower if rules.capitalise(lower) == word != rules.upper(word) else word)
                lower_forms.add(lower)
        capitalised = sum(count for word, count in inside.items() if word.istitle())
        return cls(
            [form for form in forms if form.lower() != form.upper()],
            rules,
            capitalised > _NOUN_CAPITAL_SHARE * inside.total(),
        )

    def usual(self, word: str) -> str:
        """The word's most frequent form; the word itself if it is unknown."""
        lower = self.rules.lower(word)
        found = self._by_lower.get(lower)
        return found or (word.isupper() and self._by_key.get(self.rules.key(word))) or word

    def truecase(self, tokens: Sequence[str], frozen: Collection[int] = ()) -> tuple[list[str], SourceCase]:
        """The tokens as the models know them. Those at the `frozen` positions stay."""
        pattern, known = self._pattern(tokens, frozen), self._known
        if pattern == "ordinary":
            words = [token if token in known else self._form_of_unknown(token) for token in tokens]
        else:
            words = list(map(self.usual, tokens))
        case = SourceCase(pattern)
        for index, starts in first_words(tokens):
            if index in frozen:
                continue
            if starts == "line":
                case = case._replace(first_letter=first_letter_case(tokens[index]))
            if not tokens[index].islower():
                words[index] = self.usual(tokens[index])
                if starts == "quotation" and words[index] != tokens[index]:
                    case = case._replace(quotations_start_upper=True)
        for index in frozen:
            words[index] = tokens[index]
        if pattern != "upper" and any(map(str.isupper, tokens)):
            shouted = (
                index
                for index, token in enumerate(tokens)
                if token.isupper() and len(token) > 1 and token != words[index]
            )
            case = case._replace(shouted=frozenset(shouted))
        return words, case

    def _form_of_unknown(self, word: str) -> str:
        """A capital inside a sentence marks a name, unless the language gives one to every noun."""
        return word if word.istitle() and not self.capitalises_nouns else self.usual(word)

    def _pattern(self, tokens: Sequence[str], frozen: Collection[int]) -> CasePattern:
        positions = []
        for index, token in enumerate(tokens):
            if index not in frozen and token.lower() != token.upper():
                if len(token) > SHORT_WORD and token.islower():
                    return "ordinary"
                positions.append(index)
        words = [tokens[index] for index in positions]
        if all(word.replace("ß", "").isupper() for word in words):
            return "upper" if any(len(word) > 1 and not self.usual(word).isupper() for word in words) else "ordinary"
        starts = dict(first_words(tokens))
        inner = [tokens[index] for index in positions if index not in starts]
        raised = sum(
            first_letter_case(word) == "upper" and not word.isupper() and self.usual(word).islower() for word in inner
        )
        if all(first_letter_case(word) != "lower" or word[0] in "'’" for word in words):
            return "title" if raised else "ordinary"
        return "title_of_long_words" if raised > 1 else "ordinary"
