"""The routes of LibreTranslate's API."""

import asyncio
from collections.abc import Sequence
from typing import Any

import langcodes
from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse, Response

from jtr.documents import html_pages
from jtr.documents.document import Document, of_plain_text
from jtr.server import messages
from jtr.server.direction import Direction, as_cell, tidied
from jtr.server.limits import MOST_CHARACTERS, MOST_CORRECTED_LINES, Refusal, require_at_most
from jtr.server.reading import as_list, described
from jtr.server.service import Service

_CHARACTERS_READ_AT_ONCE = 2000  # more markup is read in a thread, so that other requests go on


def routes(service: Service) -> APIRouter:
    router = APIRouter(tags=["LibreTranslate"])
    names = {code: _name(code) for code in service.codes}  # slow to load, so no request should wait for them

    @router.post("/translate", **described(messages.ToTranslate, messages.Translated))
    async def translate(request: Request) -> Response:
        """Translates one text or a list. Line breaks, and the tags of HTML, stay."""
        fields, answer = await service.read(request, messages.ToTranslate), dict[str, Any]()
        texts, source, alternatives = as_list(fields.q), None, max(fields.alternatives or 0, 0)
        if fields.source == "auto":
            source, confidence = _detected(service, texts, service.code(fields.target))
            answer["detectedLanguage"] = [{"language": source, "confidence": confidence}] * len(texts)
        direction = service.direction(fields, source)
        documents = await _documents(texts, fields.format == "html", direction.assistant.languages)
        versions = await _translations(direction, documents, 0 if fields.format == "html" else alternatives)
        answer["translatedText"] = [each[0] for each in versions]
        if alternatives:
            answer["alternatives"] = [each[1:] for each in versions]
        return JSONResponse(answer if isinstance(fields.q, list) else {key: each[0] for key, each in answer.items()})

    @router.get("/languages")
    async def languages() -> list[messages.Language]:
        """Each language, with those that it is translated into."""
        return [
            messages.Language(code=code, name=names[code], targets=[to for of, to in service.directions if of == code])
            for code in service.codes
        ]

    @router.post("/detect", **described(messages.ToDetect, list[messages.Detection]))
    async def detect(request: Request) -> list[messages.Detection]:
        """Which of the served languages a text is most like."""
        found = service.detector.detect(" ".join(as_list((await service.read(request, messages.ToDetect)).q)))
        return [
            messages.Detection(language=code, confidence=share) for code, share in found if share or code == found[0][0]
        ]

    @router.post("/suggest", **described(messages.TextPair, messages.Success))
    async def suggest(request: Request) -> messages.Success:
        """Saves a correction, and learns from it at once. Each line of `q` goes with that line of `s`."""
        fields = await service.read(request, messages.TextPair)
        source = _detected(service, [fields.q], service.code(fields.target))[0] if fields.source == "auto" else None
        sources, targets = ([as_cell(line) for line in of_plain_text(text).lines] for text in (fields.q, fields.s))
        if len(sources) != len(targets) or not sources:
            raise Refusal(400, f"Invalid request: q has {len(sources)} lines of text, and s has {len(targets)}")
        require_at_most(len(sources), MOST_CORRECTED_LINES, "lines")
        await service.direction(fields, source).correct(list(zip(sources, targets, strict=True)))
        return messages.Success()

    @router.get("/health")
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    @router.get("/frontend/settings")
    async def settings() -> dict[str, Any]:
        """What a client may expect of this server."""
        first, has_key = next(iter(service.directions)), service.access.key is not None
        sides = {
            side: {"code": code, "name": names[code]} for side, code in zip(("source", "target"), first, strict=True)
        }
        return {
            "charLimit": MOST_CHARACTERS,
            "frontendTimeout": 300,
            "apiKeys": has_key,
            "keyRequired": has_key,
            "suggestions": True,
            "filesTranslation": False,
            "supportedFilesFormat": [],
            "language": sides,
        }

    return router


def _name(code: str) -> str:
    return langcodes.Language.get(code).display_name() if langcodes.tag_is_valid(code) else code


def _detected(service: Service, texts: Sequence[str], target: str) -> tuple[str, float]:
    """The most likely of the languages that are translated into the target."""
    if not (sources := [source for source, into in service.directions if into == target]):
        raise Refusal(400, f"{target} is not available as a target language")
    return service.detector.detect(" ".join(texts), sources)[0]


async def _documents(texts: Sequence[str], is_html: bool, languages: tuple[str, str]) -> list[Document]:
    def read() -> list[Document]:
        return [html_pages.read(text, languages) if is_html else of_plain_text(text) for text in texts]

    return read() if sum(map(len, texts)) <= _CHARACTERS_READ_AT_ONCE else await asyncio.to_thread(read)


async def _translations(direction: Direction, documents: Sequence[Document], alternatives: int) -> list[list[str]]:
    """For each document, its best translation and then up to so many others."""

    def ranked(lines: Sequence[str]) -> list[list[str]]:
        lists = direction.assistant.nbest(lines, 3 * (alternatives + 1))  # some differ only in their tokens
        return [list(dict.fromkeys(each.text for each in found)) for found in lists]

    lines = [tidied(line) for document in documents for line in document.lines]
    lists = (
        await direction.for_lines(ranked, lines)
        if alternatives
        else [[text] for text in await direction.translate(lines)]
    )
    versions, rest = [], iter(lists)
    for document in documents:
        own = [next(rest) for _ in document.lines]
        texts = (document.filled([each[min(rank, len(each) - 1)] for each in own]) for rank in range(alternatives + 1))
        versions.append(list(dict.fromkeys(texts)))
    return versions
