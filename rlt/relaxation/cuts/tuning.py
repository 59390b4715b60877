"""The tolerances and limits of the cuts."""

VIOLATED = 1e-6  # by how much a row, scaled to a largest coefficient of about 1, must be missed to count

LARGEST_CONE = 60  # variables in a quadratic constraint that is looked at
MOST_PIVOTS = 12  # products that are left once its negative squares are out: a cone's two factors are short
INSIDE = 1 - 1e-8  # a cut touches a slightly wider cone, so that rounding in its normal cannot make it cut a point

FIRST_REACH, LAST_REACH = 8.0, 1e7  # of that box: beyond the last, a cut is lost in the solver's tolerances

LARGEST_CLIQUE = 8  # sums of squares in one block

LARGEST_BLOCK = 130  # a square has a term for each pair in its block
MOST_CUTS = 4  # from one block in one round
MOST_ROOTS = 3000  # monomials whose pairs are all looked up; past this, only the variables are paired

LARGEST_FORM = 1000  # variables; its eigenvalues are computed densely
SEMIDEFINITE = 1e-13  # relative: an eigenvalue this close to 0 is rounding, and the diagonal is raised to cover it

MOST_TRIANGLES = 400_000  # all of them for 134 variables; checking more would cost more than the LP

STEEPEST = 1e9  # a line along a curve is scaled up by no more than this, relative to its terms: beyond, it is rounding

CYCLE_MISSED = 1e-3  # by which an odd cycle must be missed: its terms are of size 1
EDGE_LENGTH = 1e-5  # added to each, so that of equally missed cycles the one with the fewest terms is found
CYCLE_STARTS = 2_000_000  # shortest paths that are computed in a round, which takes a tenth of a second
