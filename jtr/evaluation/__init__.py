"""Metrics as per-sentence statistics, and significance."""
