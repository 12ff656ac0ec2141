Model status
Optimal

# Primal solution values
Feasible
Objective 465
# Columns -4 sparse
north_to_port 30 0
north_to_vale 15 1
south_to_vale 20 4
south_to_hill 23 5
