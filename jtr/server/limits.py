"""What one request, and all together, may ask for. `docs/serving.md` states these."""

MOST_BODY_BYTES = 1 << 20
MOST_TEXTS = 1000
MOST_CHARACTERS = 200_000  # of all texts of a request
MOST_LINE_CHARACTERS = 10_000
MOST_CORRECTED_LINES = 100  # of one request
MOST_ALTERNATIVES = 10
MOST_REQUESTS = 128  # under way at once
MOST_CHARACTERS_UNDER_WAY = 1_000_000  # of the long requests in one direction
SECONDS_FOR_A_BODY = 20


class Refusal(Exception):
    """An answer with this status, and the body `{"error": message}`."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise Refusal(413, f"Invalid request: it has {count:,} {what}, and the limit is {limit:,}. Send it in parts.")
