"""Data files, read as people save them and indexed for look-ups."""
