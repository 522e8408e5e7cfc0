"""Ground motions: records from files, and synthetic ones."""
