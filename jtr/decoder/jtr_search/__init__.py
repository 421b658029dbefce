"""Beam search over JTR tokens, with no phrase table. It translates, and it aligns a given pair."""
