"""Weights that maximise BLEU on a dev set."""
