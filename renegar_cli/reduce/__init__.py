"""Reductions of a problem to one with an interior, each with its way back."""
