"""Using a finished run: translating, rescoring and explaining."""
