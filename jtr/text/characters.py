"""Text as a character language model reads it. `core/decoder/features/characters.h` does the same in the search."""

from jtr.corpus.text import Text
from jtr.text.language import continues_word

WORD_START = "▁"


def in_characters(text: Text) -> Text:
    spellings = Text.of(word[1:] if continues_word(word) else WORD_START + word for word in text.words)
    return Text(text.lines.expanded(spellings.lines), spellings.words)
