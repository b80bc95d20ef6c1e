"""Text and JSON for a terminal or a log."""
