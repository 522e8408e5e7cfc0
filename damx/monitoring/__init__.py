"""Predicting instruments from their loads, and judging new readings. It needs neither MPI nor a mesh."""
