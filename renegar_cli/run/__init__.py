"""Runs that are open to signals: of a file from reading to writing, or inside a modelling tool."""
