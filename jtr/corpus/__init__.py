"""Text and aligned pairs as arrays of word ids, and the embedded synthetic sample."""
