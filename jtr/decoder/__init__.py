"""Features, searches, translations and n-best lists."""
