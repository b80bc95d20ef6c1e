"""The mathematics. It starts no process, and reads neither clock nor disk."""
