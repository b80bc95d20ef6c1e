"""Running jobs within a time and a memory limit, in processes that can be ended at any moment."""
