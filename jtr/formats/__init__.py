"""Users' files in: lines, tables and translation memories."""
