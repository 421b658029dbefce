"""The cached steps that make a run."""
