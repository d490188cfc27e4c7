"""Deciding an equation by algebra, for any operator, with no circuit."""
