"""Tables of phrase pairs and minimal units."""
