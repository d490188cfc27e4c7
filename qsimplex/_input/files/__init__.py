"""Operators and circuits from files.

`load` gets the bytes, and `detection` hands them to the reader of their format. Every reader
returns a `Content`, which `load` turns into an operator.
"""
