"""What every stage shares: safe text, times, URLs, keys, atomic files and deadlines."""
