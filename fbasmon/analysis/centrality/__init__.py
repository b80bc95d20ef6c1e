"""The centrality measures, by what they are computed from."""
