"""The methods that optimise, behind one interface."""

from renegar_cli.methods.method import Anchors, Ending, Method, Offer, Steps, Task

__all__ = ["Anchors", "Ending", "Method", "Offer", "Steps", "Task"]
