"""Files: run records, operators in, and circuits out."""
