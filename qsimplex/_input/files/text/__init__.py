"""Matrices written as text.

`source_code` finds a matrix in a program or in LaTeX, and `table` finds one in CSV or a printout.
`grammar` parses what they find into a `tree`, and `arrays` and `entries` work out its values.
"""
