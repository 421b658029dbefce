"""A synthetic German-English corpus with its true links, for trying things out and for tests.

It has verb-final clauses, separable verbs, split negation, compounds and words that one side drops.
Many words have several translations, chosen at random, so no system can come near 100 BLEU.
"""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from jtr.corpus.pair import AlignedPair

T = TypeVar("T")
Words = list[tuple[str, int | None]]  # words with the same number are linked


def _table(text: str) -> list[list[str]]:
    return [[field.replace("_", " ") for field in row.split()] for row in text.split(",")]


# The word, its gender, and its translations.
_PEOPLE = _table(
    "mann m man guy, frau f woman lady, kind n child kid, lehrer m teacher, ärztin f doctor physician, hund m dog,"
    "mädchen n girl, nachbarin f neighbour, koch m cook chef, schwester f sister nurse, bruder m brother,"
    "katze f cat, gast m guest visitor, fahrer m driver, richterin f judge, bäcker m baker, pferd n horse,"
    "künstler m painter performer, freundin f friend girlfriend, chef m boss manager, tante f relative"
)
_THINGS = _table(
    "buch n book, tür f door, brief m letter, fenster n window, karte f card map ticket, wagen m car cart wagon,"
    "bild n picture photo painting, tasche f bag pocket, schlüssel m key, lampe f lamp light, tisch m table desk,"
    "schloss n lock castle, zeitung f newspaper paper, korb m basket, glas n glass jar, uhr f clock watch,"
    "kuchen m cake pie, kiste f box crate, rad n wheel bike, plan m plan, flasche f bottle, messer n knife,"
    "stuhl m chair, decke f blanket cover, paket n parcel package, mantel m coat, leiter f ladder, seil n rope"
)
_PLACES = _table(
    "garten m garden yard, küche f kitchen, haus n house building, stadt f city town, park m park, schule f school,"
    "zimmer n room, laden m shop store, kirche f church, dorf n village, keller m cellar basement, halle f hall"
)
_MODIFIERS = _table(
    "holz wooden wood, kinder children's, sommer summer, schul school, stein stone, winter winter, reise travel,"
    "küchen kitchen, papier paper, gold gold golden, wasser water, sport sports, metall metal, nacht night"
)
_ADJECTIVES = _table(
    "klein small little, groß big large tall, neu new, jung young, rot red, schön beautiful nice pretty, blau blue,"
    "schwer heavy difficult, grün green, schnell fast quick, müd tired, fremd strange foreign, leer blank, weiß white"
)
# The present, the participle, the infinitive, a separable prefix or -, and translations as base/present/participle.
_VERBS = _table(
    "sieht gesehen sehen - see/sees/seen, kauft gekauft kaufen - buy/buys/bought purchase/purchases/purchased,"
    "macht gemacht machen auf open/opens/opened, findet gefunden finden - find/finds/found,"
    "bringt gebracht bringen zurück return/returns/returned, trägt getragen tragen - carry/carries/carried"
    " wear/wears/worn,"
    "macht gemacht machen zu close/closes/closed shut/shuts/shut, sucht gesucht suchen - look_for/looks_for/looked_for,"
    "holt geholt holen ab collect/collects/collected pick_up/picks_up/picked_up,"
    "macht gemacht machen - make/makes/made,"
    "bringt gebracht bringen - bring/brings/brought,"
    "sieht gesehen sehen an watch/watches/watched look_at/looks_at/looked_at,"
    "nimmt genommen nehmen - take/takes/taken, sucht gesucht suchen aus choose/chooses/chosen select/selects/selected,"
    "holt geholt holen - fetch/fetches/fetched get/gets/got, nimmt genommen nehmen an accept/accepts/accepted,"
    "malt gemalt malen - paint/paints/painted draw/draws/drawn, wirft geworfen werfen weg discard/discards/discarded"
)
_TIMES = _table(
    "heute today, jetzt now, später later, morgens in_the_morning, abends at_night in_the_evening, wieder again"
)
_MODALS = _table("will wants_to, kann can, muss must has_to, soll should, darf may")
_CONJUNCTIONS = _table("weil because since, wenn if when, obwohl although though, während while, bevor before")
_PRONOUNS = _table("er he, sie she, jemand someone somebody")
_PARTICLES = ("ja", "doch", "mal", "wohl")
# By case, for the genders m, f and n.
_DEFINITE = {"nom": ("der", "die", "das"), "acc": ("den", "die", "das"), "dat": ("dem", "der", "dem")}
_MIXED_ENDINGS = {"nom": ("", "e", ""), "acc": ("en", "e", ""), "dat": ("em", "er", "em")}


class SyntheticPair(NamedTuple):
    pair: AlignedPair
    source_tags: list[str]
    target_tags: list[str]


class _Phrase(NamedTuple):
    german: Words
    english: Words


_NOTHING = _Phrase([], [])


class _Writer:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed).random  # the one method whose results Python promises to keep
        self._tags: list[str] = []  # by number

    def _pick(self, items: Sequence[T]) -> T:
        """Early items are the more frequent."""
        return items[int(len(items) * self._random() ** 1.8)]

    def _linked(self, german: str, english: str, tag: str) -> _Phrase:
        number = len(self._tags)
        self._tags.append(tag)
        return _Phrase([(word, number) for word in german.split()], [(word, number) for word in english.split()])

    def _entry(self, table: list[list[str]], tag: str) -> _Phrase:
        german, *english = self._pick(table)
        return self._linked(german, self._pick(english), tag)

    def _noun_phrase(self, nouns: list[list[str]], case: str, article: str) -> _Phrase:
        noun, gender, *meanings = self._pick(nouns)
        index, meaning = "mfn".index(gender), self._pick(meanings)
        if nouns is not _PEOPLE and self._random() < 0.25:
            modifier, *modifiers = self._pick(_MODIFIERS)
            noun, meaning = modifier + noun, f"{self._pick(modifiers)} {meaning}"
        definite = article == "the"
        german = (
            _DEFINITE[case][index] if definite else {"a": "ein", "no": "kein"}[article] + _MIXED_ENDINGS[case][index]
        )
        parts = [self._linked(german, "the" if definite else "a", "DET")]
        if self._random() < 0.35:
            stem, *adjectives = self._pick(_ADJECTIVES)
            plain = case == "nom" or (case == "acc" and gender != "m")
            ending = "en" if not plain else "e" if definite else ("er", "e", "es")[index]
            parts.append(self._linked(stem + ending, self._pick(adjectives), "ADJ"))
        return _join(*parts, self._linked(noun, meaning, "NOUN"))

    def _place(self) -> _Phrase:
        article, *rest = (phrase := self._noun_phrase(_PLACES, "dat", "the")).german
        if article[0] == "dem":
            return _Phrase([("im", article[1]), *rest], [("in", article[1]), *phrase.english])
        return _join(self._linked("in", self._pick(["in", "at"]), "ADP"), phrase)

    def _verbs(self, tense: str, negated: bool) -> tuple[Words, Words, Words, Words]:
        """The German finite verb and what ends the clause; the English auxiliary and main verb."""
        present, participle, infinitive, prefix, *meanings = self._pick(_VERBS)
        prefix = prefix.strip("-")
        base, third, done = self._pick(meanings).split("/")
        if tense == "present":
            verb = self._linked(f"{present} {prefix}", base if negated else third, "VERB")
            return verb.german[:1], verb.german[1:], [("does", None)] if negated else [], verb.english
        helper = (
            self._linked("hat", "has", "AUX")
            if tense == "perfect"
            else self._entry(_MODALS[1:2] + _MODALS[3:] if negated else _MODALS, "AUX")
        )
        verb = (
            self._linked(prefix + participle, done, "VERB")
            if tense == "perfect"
            else self._linked(prefix + infinitive, base, "VERB")
        )
        return helper.german, verb.german, helper.english, verb.english

    def _clause(self, subordinate: bool) -> _Phrase:
        chance = self._random
        negated, tense = chance() < 0.22, self._pick(["present", "perfect", "modal"])
        subject = (
            self._entry(_PRONOUNS, "PRON")
            if chance() < 0.25
            else self._noun_phrase(_PEOPLE, "nom", self._pick(["the", "a"]))
        )
        article = self._pick(["the", "no" if negated else "a"])
        thing = self._noun_phrase(_THINGS if chance() < 0.8 else _PEOPLE, "acc", article)
        time = self._entry(_TIMES, "ADV") if chance() < 0.4 else _NOTHING
        place = self._place() if chance() < 0.35 else _NOTHING
        particle: Words = [(self._pick(_PARTICLES), None)] if chance() < 0.15 else []
        negation = self._linked("nicht", "not", "PART") if negated else _NOTHING
        if article == "no":  # "kein" stands for "not … a"
            negation = _Phrase([], [("not", thing.german[0][1])])
        finite, final, auxiliary, verb = self._verbs(tense, negated)

        fronted = bool(time.german) and not subordinate and chance() < 0.5
        middle = particle + ([] if fronted else time.german) + place.german + thing.german + negation.german
        if subordinate and tense == "present":  # the prefix joins its verb again
            german = [*subject.german, *middle, ("".join(word for word, _ in final + finite), finite[0][1])]
        elif subordinate:
            german = subject.german + middle + final + finite
        else:
            german = (time.german + finite + subject.german if fronted else subject.german + finite) + middle + final
        english = subject.english + auxiliary + negation.english + verb + thing.english + place.english
        return _Phrase(german, time.english + english if fronted and chance() < 0.7 else english + time.english)

    def pair(self) -> SyntheticPair:
        parts = [self._clause(subordinate=False)]
        if self._random() < 0.4:
            parts += [_Phrase([(",", None)], []), self._entry(_CONJUNCTIONS, "SCONJ"), self._clause(subordinate=True)]
        german, english = _join(*parts, self._linked(".", ".", "PUNCT"))
        links = [
            (j, i)
            for j, (_, one) in enumerate(german)
            for i, (_, other) in enumerate(english)
            if one == other is not None
        ]
        tags = (["X" if number is None else self._tags[number] for _, number in side] for side in (german, english))
        return SyntheticPair(AlignedPair([word for word, _ in german], [word for word, _ in english], links), *tags)


def _join(*phrases: _Phrase) -> _Phrase:
    return _Phrase(
        [word for phrase in phrases for word in phrase.german], [word for phrase in phrases for word in phrase.english]
    )


def synthetic_pairs(count: int, seed: int) -> Iterator[SyntheticPair]:
    """`count` aligned pairs with their tags. A seed always gives the same ones."""
    writer = _Writer(seed)
    return (writer.pair() for _ in range(count))
