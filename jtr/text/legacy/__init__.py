"""The tokenizers of format version 1. Runs that were trained with them keep them, and `data.tokenizer=moses` is one."""
