# What task=solve computes. docs/solvers.md says which method is exact where.
concept: efce  # efce, efcce or nfcce
objective: welfare  # welfare, player weights such as [1,0], a CSV file with the columns leaf and value, or any
sense: max  # max or min
method: auto  # auto, von_stengel_forges, dag, column_generation, against_hope or minimax
rational: false  # also find the weights as fractions, and recompute the gaps exactly
time_limit: 120  # seconds
size_limit: 5000000  # about the number of coefficients in a linear program
