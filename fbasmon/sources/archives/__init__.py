"""Quorum sets as validators signed them, from their history archives.

`reading` fetches checkpoints, `signatures` checks them, `evidence` decides what to believe, and
`merging` makes a run's snapshot of that. `past` and `search` find the checkpoints for a backfill.
"""
