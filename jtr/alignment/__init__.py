"""Word links: learning, finding, reading and scoring them."""
