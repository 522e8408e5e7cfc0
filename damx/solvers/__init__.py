"""SNES, TS and SLEPc, and when to factorise."""
