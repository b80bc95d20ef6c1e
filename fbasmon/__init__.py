"""Exact decentralization figures for the Stellar network."""

__version__ = "0.1.0"
