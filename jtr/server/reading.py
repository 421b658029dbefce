"""From a request to its checked fields. Clients send them as JSON, as a form, or in the address."""

import asyncio
import io
import json
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from pydantic import ValidationError
from python_multipart import parse_form
from starlette.requests import Request

from jtr.server import limits
from jtr.server.access import Access
from jtr.server.limits import Refusal, require_at_most
from jtr.server.messages import Failure, Keyed

Fields = TypeVar("Fields", bound=Keyed)

_MOST_FIELDS = 50
_BODY_TYPES = ("application/json", "application/x-www-form-urlencoded", "multipart/form-data")
_FAILURES = {
    400: "The request has a fault",
    403: "A wrong key, or another site",
    413: "The request is too large",
    429: "Too many requests are under way",
}


def described(kind: type[Keyed], answer: Any = None, in_address: bool = False) -> dict[str, Any]:
    """The arguments of a route's decorator that describe it in OpenAPI."""
    schema = kind.model_json_schema()
    parameters = [
        {"name": name, "in": "query", "required": name in schema["required"], "schema": field}
        for name, field in schema["properties"].items()
        if in_address
    ]
    body = {"required": True, "content": {name: {"schema": schema} for name in _BODY_TYPES}}
    return {
        "response_model": answer,
        "responses": {status: {"model": Failure, "description": text} for status, text in _FAILURES.items()},
        "openapi_extra": {"parameters": parameters} if in_address else {"requestBody": body},
    }


async def read_fields(request: Request, kind: type[Fields], access: Access) -> Fields:
    values = _values(await _body(request), request.headers.get("content-type", ""))
    if in_address := request.scope["query_string"]:
        values = _form(in_address) | values
    access.check_key(values.get("api_key") or request.headers.get("authorization", "").removeprefix("Bearer "))
    try:
        fields = kind.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        name, is_missing = fault["loc"][0], fault["type"] == "missing" or fault["input"] in (None, "", [])
        cause = f"missing {name} parameter" if is_missing else f"{name}: {fault['msg']}"
        raise Refusal(400, f"Invalid request: {cause}") from None
    texts = [text for name in ("q", "s", "prefix") for text in as_list(vars(fields).get(name, []))]
    require_at_most(len(texts), limits.MOST_TEXTS, "texts")
    require_at_most(sum(map(len, texts)), limits.MOST_CHARACTERS, "characters")
    return fields


def as_list(texts: str | list[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else texts


async def _body(request: Request) -> bytes:
    require_at_most(int(request.headers.get("content-length", 0)), limits.MOST_BODY_BYTES, "bytes")
    body = bytearray()
    try:
        async with asyncio.timeout(limits.SECONDS_FOR_A_BODY):
            async for chunk in request.stream():
                body += chunk
                require_at_most(len(body), limits.MOST_BODY_BYTES, "bytes or more")
    except TimeoutError:
        raise Refusal(408, f"The request did not arrive within {limits.SECONDS_FOR_A_BODY} seconds.") from None
    return bytes(body)


def _values(body: bytes, content_type: str) -> dict[str, Any]:
    if (body and "json" in content_type.lower()) or body.lstrip().startswith(b"{"):
        try:
            values = json.loads(body)
        except (ValueError, RecursionError) as error:
            raise Refusal(400, f"Invalid JSON format: {error}") from None
        if not isinstance(values, dict):
            raise Refusal(400, "Invalid JSON format: the body must be an object")
        return values
    return _multipart_form(body, content_type) if content_type.lower().startswith("multipart/") else _form(body)


def _form(encoded: bytes) -> dict[str, Any]:
    try:
        return dict(parse_qsl(encoded.decode(), errors="strict", max_num_fields=_MOST_FIELDS))
    except ValueError:
        raise Refusal(400, f"Invalid request: a form must be in UTF-8, with at most {_MOST_FIELDS} fields") from None


def _multipart_form(body: bytes, content_type: str) -> dict[str, Any]:
    fields: list[Any] = []
    try:
        parse_form({"Content-Type": content_type.encode("latin-1")}, io.BytesIO(body), fields.append, None)
        return {field.field_name.decode(): (field.value or b"").decode() for field in fields[:_MOST_FIELDS]}
    except ValueError:
        raise Refusal(400, "Invalid request: the multipart form is malformed, or not in UTF-8") from None
