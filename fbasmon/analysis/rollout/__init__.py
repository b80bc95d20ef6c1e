"""A change that operators make one at a time: its mixed `states`, and the `search` through them."""
