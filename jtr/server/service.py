"""All that is served: the directions, found by their languages, and who may use them."""

from collections.abc import Mapping
from typing import TypeVar

from starlette.requests import Request

from jtr.errors import excerpt
from jtr.formats.languages import closeness, parse_language
from jtr.server.access import Access
from jtr.server.detection import Detector
from jtr.server.direction import Direction
from jtr.server.limits import Refusal
from jtr.server.messages import InDirection, Keyed
from jtr.server.reading import read_fields

Fields = TypeVar("Fields", bound=Keyed)

_LONGEST_CODE = 35


class Service:
    def __init__(self, directions: Mapping[tuple[str, str], Direction], access: Access) -> None:
        self.directions, self.access = directions, access
        self.codes = list(dict.fromkeys(code for pair in directions for code in pair))
        self.detector = Detector({pair: each.assistant.learner.aligner.lexicon for pair, each in directions.items()})

    async def read(self, request: Request, kind: type[Fields]) -> Fields:
        return await read_fields(request, kind, self.access)

    def code(self, given: str) -> str:
        """The served language that a client means: de also answers to de-CH and to deu."""
        if given in self.codes:
            return given
        tag = parse_language(given[:_LONGEST_CODE])
        if not closeness(best := max(self.codes, key=lambda code: closeness(code, tag)), tag):
            raise Refusal(400, f"{excerpt(given)[1:-1]} is not supported. This server has {', '.join(self.codes)}.")
        return best

    def direction(self, fields: InDirection, source: str | None = None) -> Direction:
        pair = self.code(source or fields.source), self.code(fields.target)
        if pair not in self.directions:
            raise Refusal(400, f"{pair[1]} is not available as a target language from {pair[0]}")
        return self.directions[pair]
