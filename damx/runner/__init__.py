"""From a case to its results: checks, the run and its records."""
