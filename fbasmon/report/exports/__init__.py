"""The files that programs read: feed, badge, metrics and downloads."""
