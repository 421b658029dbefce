"""`jtr serve`: runs over HTTP, with a page for translators. Only `api` works without the extra `server`."""
