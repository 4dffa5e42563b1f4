"""Records: one SQLite file that keeps every evaluation, and answers for it again."""
