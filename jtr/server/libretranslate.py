"""The routes of LibreTranslate's API."""

from collections.abc import Sequence
from typing import Any

import langcodes
from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse, Response

from jtr.documents import html_pages
from jtr.documents.document import Document, of_plain_text
from jtr.documents.fragments import in_fragments
from jtr.server import messages
from jtr.server.direction import Direction, as_cell, tidied
from jtr.server.limits import MOST_CHARACTERS, MOST_CORRECTED_LINES, Refusal, require_at_most
from jtr.server.reading import as_list, described
from jtr.server.service import Service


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
        with direction.admitting(texts):
            versions = await _translations(direction, texts, fields.format == "html", alternatives)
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
        sources, targets = ([line for line in text.split("\n") if line.strip()] for text in (fields.q, fields.s))
        if len(sources) != len(targets) or not sources:
            raise Refusal(400, f"Invalid request: q has {len(sources)} lines of text, and s has {len(targets)}")
        require_at_most(len(sources), MOST_CORRECTED_LINES, "lines")
        with (direction := service.direction(fields, source)).admitting([fields.q, fields.s]):
            await direction.correct(list(zip(map(as_cell, sources), map(as_cell, targets), strict=True)))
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


async def _translations(
    direction: Direction, texts: Sequence[str], is_html: bool, alternatives: int
) -> list[list[str]]:
    """For each text, its best translation and then up to so many others. HTML has no others."""
    size = 1 if is_html else alternatives + 1

    def read() -> tuple[list[Document], list[str]]:
        languages = direction.assistant.languages
        documents = [html_pages.read(text, languages) if is_html else of_plain_text(text) for text in texts]
        if is_html and not direction.assistant.keeps_markup:
            documents = list(map(in_fragments, documents))
        return documents, [tidied(line) for document in documents for line in document.lines]

    def ranked(lines: Sequence[str]) -> list[list[str]]:
        lists = direction.assistant.nbest(lines, 3 * size)  # some differ only in their tokens
        return [list(dict.fromkeys(each.text for each in found)) for found in lists]

    documents, lines = await direction.aside(read, texts)
    lists = (
        await direction.for_lines(ranked, lines) if size > 1 else [[text] for text in await direction.translate(lines)]
    )
    return await direction.aside(lambda: _versions(documents, lists, size), texts)


def _versions(documents: Sequence[Document], lists: Sequence[list[str]], size: int) -> list[list[str]]:
    """Each document, filled with its lines' best translations, then with their second best, and so on."""
    versions, rest = [], iter(lists)
    for document in documents:
        own = [next(rest) for _ in document.lines]
        texts = (document.filled([each[min(rank, len(each) - 1)] for each in own]) for rank in range(size))
        versions.append(list(dict.fromkeys(texts)))
    return versions
