* The cheapest day's food with enough energy, protein and calcium, and at most four
* servings of oats. The figures per serving are made up. The optimum is 2.81.
NAME          DIET
ROWS
 N  COST
 G  ENERGY
 G  PROTEIN
 G  CALCIUM
COLUMNS
    OATS      COST              0.15   ENERGY             200
    OATS      PROTEIN              5   CALCIUM             25
    MILK      COST               0.4   ENERGY             150
    MILK      PROTEIN             10   CALCIUM            250
    BREAD     COST              0.19   ENERGY             200
    BREAD     PROTEIN              4   CALCIUM             20
    BEANS     COST              0.42   ENERGY             200
    BEANS     PROTEIN             14   CALCIUM             80
    EGGS      COST               0.6   ENERGY             150
    EGGS      PROTEIN             12   CALCIUM             50
RHS
    RHS       ENERGY            2100   PROTEIN             80
    RHS       CALCIUM            820
BOUNDS
 UP BOUND     OATS                 4
ENDATA
