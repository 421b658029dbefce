"""Files that are whole or absent, and that say which format and version they are."""
