"""The methods that optimise: the paper's schemes, and their adaptive versions."""
