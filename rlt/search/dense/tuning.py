"""The tolerances and limits of semidefinite nodes."""

from rlt.search.nodes.patience import Patience

SMALLEST, LARGEST = 20, 600  # variables: an LP settles fewer at once, and with more a step takes over 20 ms
PRODUCTS, DENSITY = 1.5, 0.01  # in one row, for each variable and for each pair: fewer make a small, strong LP
WIDEST = 1e4  # times the best objective, by which it may swing over the ranges: the steps give seven digits of that
LARGEST_NUMBER = 1e100  # in the cube: its square must not overflow
FEWEST = 3  # variables that are not fixed: fewer have no triangle

STEPS = 40  # between bounds, which together with the cuts then take a fifth of the time
AT_ROOT, BELOW = Patience(100, 3, 0.25), Patience(30, 1, 0.25)  # a split costs each half two rounds or so
SETTLED = 0.5  # of the gap: while the steps' own value is further above the bound, a split would gain less than they
WORTH_SPLITTING = 0.1  # of the gap: where the products' errors explain less, the method has too few digits

MISSED = 1e-3  # by which a cut must be, where its terms are at most 1: less is the error of the steps
NEW = 20  # cuts in a round, for each variable
MULTIPLIED = 2  # linear inequalities that are multiplied by the sides, for each variable
PIVOTS = 40  # variables whose triangles are looked at in a round: that takes as long as a few steps
DRAWS = 100  # points that are drawn with the moments, of which the best is improved
