"""Factorisations and the linear systems built on them. Knows nothing of problems or schemes."""
