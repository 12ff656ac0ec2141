* Two mills supply three towns at the least cost of carriage. The optimum is 465.
NAME transport
ROWS
 N carriage
 L supply_north
 L supply_south
 E demand_port
 E demand_vale
 E demand_hill
COLUMNS
 north_to_port carriage 4 supply_north 1
 north_to_port demand_port 1
 north_to_vale carriage 6 supply_north 1
 north_to_vale demand_vale 1
 north_to_hill carriage 9 supply_north 1
 north_to_hill demand_hill 1
 south_to_port carriage 8 supply_south 1
 south_to_port demand_port 1
 south_to_vale carriage 7 supply_south 1
 south_to_vale demand_vale 1
 south_to_hill carriage 5 supply_south 1
 south_to_hill demand_hill 1
RHS
 rhs supply_north 45 supply_south 60
 rhs demand_port 30 demand_vale 35
 rhs demand_hill 23
ENDATA
