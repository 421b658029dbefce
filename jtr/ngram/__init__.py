"""Modified Kneser-Ney n-gram models."""
