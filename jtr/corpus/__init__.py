"""Files in, aligned sentence pairs out."""
