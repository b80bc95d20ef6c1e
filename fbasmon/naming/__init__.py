"""What people call nodes, groups and figures, and which nodes they mean by a name."""
