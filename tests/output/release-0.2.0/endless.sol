Renegar solution 1
# Point 2
x0 1.4142135623730951
x1 0
# Multipliers none
