"""Moses models in and out."""
