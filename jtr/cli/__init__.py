"""Arguments in, text out. Each command is a few lines around a public call."""
