"""Mesh generators, mesh files and named groups, as plain arrays."""
