"""How expressions grow with the index: their leading terms, and enclosures from some index on."""
