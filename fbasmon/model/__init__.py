"""The values that pass between the stages: immutable, and free of I/O."""
