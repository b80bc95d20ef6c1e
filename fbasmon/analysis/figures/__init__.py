"""Generators that compute the figures of a result, each under its dotted path."""
