"""A user's line to the models' tokens, and back."""
