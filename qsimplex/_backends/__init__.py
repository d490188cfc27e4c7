"""Running circuits. Nothing here knows of the equation."""
