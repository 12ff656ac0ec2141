"""Reductions of semidefinite programs."""
