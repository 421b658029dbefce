"""Our own routes, for the page and for other editors."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from jtr.server import messages
from jtr.server.direction import as_cell, tidied
from jtr.server.downloads import as_tmx, as_tsv
from jtr.server.limits import MOST_TEXTS, Refusal, require_at_most
from jtr.server.reading import described
from jtr.server.service import Service

_LONGEST_PHRASE = 200  # characters
_LONGEST_COMPLETED_LINE = 1000
_DOWNLOADS = {"tsv": (as_tsv, "text/tab-separated-values"), "tmx": (as_tmx, "application/x-tmx+xml")}


def routes(service: Service) -> APIRouter:
    router = APIRouter(tags=["jtr"])

    @router.post("/align", **described(messages.AboutText, messages.Aligned))
    async def align(request: Request) -> Any:
        """Translates each line, with its word links, its phrases and its unknown words as character offsets."""
        fields = await service.read(request, messages.AboutText)
        direction, lines = service.direction(fields), fields.q.split("\n")
        require_at_most(len(lines), MOST_TEXTS, "lines")

        def aligned(part: Sequence[str]) -> list[messages.AlignedLine]:
            found = direction.assistant.aligned(list(map(tidied, part)), part)
            return list(map(messages.AlignedLine.model_validate, found))

        with direction.admitting(lines):
            return messages.Aligned(lines=await direction.for_lines(aligned, lines))

    @router.post("/complete", **described(messages.ToComplete, messages.Completion))
    async def complete(request: Request) -> Any:
        """Completes the translation of one line that a translator has begun to type."""
        fields = await service.read(request, messages.ToComplete)
        require_at_most(max(len(fields.q), len(fields.prefix)), _LONGEST_COMPLETED_LINE, "characters")
        direction, start = service.direction(fields), tidied(fields.prefix).lstrip()
        (text,) = await direction.for_lines(
            lambda lines: [direction.assistant.completed(lines[0], start)], [tidied(fields.q)]
        )
        return messages.Completion(translated_text=fields.prefix + text[len(start) :])

    @router.post("/phrase", **described(messages.AboutText, messages.AboutPhrase))
    async def phrase(request: Request) -> Any:
        """A source phrase's translations, and the corrections and training sentences that have it."""
        fields = await service.read(request, messages.AboutText)
        require_at_most(len(fields.q), _LONGEST_PHRASE, "characters")
        direction = service.direction(fields)
        ((alternatives, examples),) = await direction.for_lines(
            lambda lines: [direction.assistant.about_phrase(lines[0])], [tidied(fields.q)]
        )
        return messages.AboutPhrase(
            alternatives=alternatives, examples=list(map(messages.Example.model_validate, examples))
        )

    @router.get("/corrections", response_class=Response, **described(messages.ToDownload, in_address=True))
    async def download_corrections(request: Request) -> Response:
        """All corrections of one direction, as TSV or TMX."""
        fields = await service.read(request, messages.ToDownload)
        assistant, (written, media_type) = service.direction(fields).assistant, _DOWNLOADS[fields.format]
        headers = {"content-disposition": f'attachment; filename="corrections.{fields.format}"'}
        return Response(written(assistant.corrections, assistant.languages), headers=headers, media_type=media_type)

    @router.post("/corrections/remove", **described(messages.AboutText, messages.Success))
    async def take_back(request: Request) -> Any:
        """Takes back the correction of the source `q`."""
        fields = await service.read(request, messages.AboutText)
        if not await service.direction(fields).take_back(as_cell(fields.q)):
            raise Refusal(404, "There is no correction of that text.")
        return messages.Success()

    @router.post("/glossary", **described(messages.TextPair, messages.Success))
    async def add_term(request: Request) -> Any:
        """From now on, the term `q` is translated as `s`."""
        fields = await service.read(request, messages.TextPair)
        require_at_most(max(len(fields.q), len(fields.s)), _LONGEST_PHRASE, "characters")
        if not as_cell(fields.s):
            raise Refusal(400, "Invalid request: missing s parameter")
        await service.direction(fields).set_term(as_cell(fields.q), as_cell(fields.s))
        return messages.Success()

    @router.post("/glossary/remove", **described(messages.AboutText, messages.Success))
    async def remove_term(request: Request) -> Any:
        """Removes the term `q`."""
        fields = await service.read(request, messages.AboutText)
        await service.direction(fields).set_term(as_cell(fields.q), None)
        return messages.Success()

    return router
