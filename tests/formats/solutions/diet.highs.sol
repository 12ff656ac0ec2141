Model status
Optimal

# Primal solution values
Feasible
Objective 2.81
# Columns 5
OATS 4
MILK 2
BREAD 3
BEANS 2
EGGS 0
# Rows 3
ENERGY 2100
PROTEIN 80
CALCIUM 820

# Dual solution values
Feasible
# Columns 5
OATS -0.0625
MILK 0
BREAD 0
BEANS 0
EGGS 0.26
# Rows 3
ENERGY 0.0005
PROTEIN 0.02
CALCIUM 0.0005

# Basis
HiGHS_basis_file v2
Valid
# Columns 5
OATS 2
MILK 1
BREAD 1
BEANS 1
EGGS 0
# Rows 3
ENERGY 0
PROTEIN 0
CALCIUM 0
