"""The tolerances and limits of the extended form."""

LARGEST_FACTORED = 1000  # variables that the quadratic terms of one row connect: the factor is dense
INDEFINITE = 1e-7  # with a unit diagonal: data typed to eight digits can leave an eigenvalue this far below 0
SPARE = 1e-12  # of the diagonal, for each variable: left out of the squares, to outweigh the rounding of the factor
NEGLIGIBLE = 1e-11  # of a factor with a unit diagonal: a smaller entry is left out
LARGEST_ROTATED = 500  # variables of a cone: its squares are completed in fractions
