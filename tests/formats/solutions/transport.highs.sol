Model status
Optimal

# Primal solution values
Feasible
Objective 465
# Columns 6
north_to_port 30
north_to_vale 15
north_to_hill 0
south_to_port 0
south_to_vale 20
south_to_hill 23
# Rows 5
supply_north 45
supply_south 43
demand_port 30
demand_vale 35
demand_hill 23

# Dual solution values
Feasible
# Columns 6
north_to_port 0
north_to_vale 0
north_to_hill 5
south_to_port 3
south_to_vale 0
south_to_hill 0
# Rows 5
supply_north -1
supply_south 0
demand_port 5
demand_vale 7
demand_hill 5

# Basis
HiGHS_basis_file v2
Valid
# Columns 6
north_to_port 1
north_to_vale 1
north_to_hill 0
south_to_port 0
south_to_vale 1
south_to_hill 1
# Rows 5
supply_north 2
supply_south 1
demand_port 2
demand_vale 2
demand_hill 2
