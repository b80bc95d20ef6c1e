"""Generators that compute the figures of a result, each under its dotted path.

The process that plans an analysis imports these modules too. It has no use for NumPy, oxidd or
the solver, so each function imports what it needs of them.
"""
