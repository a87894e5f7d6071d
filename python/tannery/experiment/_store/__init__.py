"""The store of counts, in SQLite."""
