"""Translates HTML, PO and XLIFF documents into the same format."""
