"""The bodies of requests and answers. Their names are LibreTranslate's, and they make the OpenAPI description."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from jtr.server.limits import MOST_ALTERNATIVES

Text = Annotated[str, Field(min_length=1)]
Stretch = Annotated[tuple[int, int], Field(description="Where it starts and stops, in Unicode code points from 0")]


class Keyed(BaseModel):
    api_key: str | None = Field(None, description="If the server has a key. Or send it as a bearer token")


class InDirection(Keyed):
    source: Text = Field(description="A code from /languages")
    target: Text


class AboutText(InDirection):
    q: Text = Field(description="Source text")


class ToTranslate(InDirection):
    q: Text | Annotated[list[str], Field(min_length=1)] = Field(description="One text, or a list")
    source: Text = Field(description="A code from /languages, or auto")
    format: Literal["text", "html", "", None] = "text"
    alternatives: Annotated[int, Field(le=MOST_ALTERNATIVES)] | None = Field(0, description="For text, and not HTML")


class ToDetect(Keyed):
    q: Text | Annotated[list[str], Field(min_length=1)]


class TextPair(AboutText):
    s: Text = Field(description="Its translation")


class ToComplete(AboutText):
    prefix: str = Field("", description="How the translation starts. Its last word may be unfinished")


class ToDownload(InDirection):
    format: Literal["tsv", "tmx"] = "tsv"


class Answer(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True, from_attributes=True)


class Failure(Answer):
    error: str


class Success(Answer):
    success: bool = True


class Language(Answer):
    code: str
    name: str
    targets: list[str]


class Detection(Answer):
    language: str
    confidence: float = Field(description="From 0 to 100")


class Translated(Answer):
    translated_text: str | list[str]
    detected_language: Detection | list[Detection] | None = None
    alternatives: list[str] | list[list[str]] | None = None


class Counterparts(Answer):
    source: Stretch
    target: Stretch


class AlignedLine(Answer):
    text: str
    translation: str
    source_words: list[Stretch]
    target_words: list[Stretch]
    links: list[Counterparts]
    phrases: list[Counterparts]
    unknown: list[Stretch]
    is_corrected: bool


class Aligned(Answer):
    lines: list[AlignedLine] = Field(description="Offsets count within each line")


class Example(Answer):
    source: str
    target: str
    source_part: Stretch | None
    target_part: Stretch | None
    is_correction: bool


class AboutPhrase(Answer):
    alternatives: list[str]
    examples: list[Example]


class Completion(Answer):
    translated_text: str = Field(description="It starts with the prefix")
