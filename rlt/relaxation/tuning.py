"""The tolerances and limits of coordinates and rounds of cuts."""

HARMLESS = 64.0  # a monomial may be this many times larger or smaller than 1, and a box this far off-centre
CENTRED_DEGREE = 10  # above this, products of bounds cancel too much unless the box is centred on 0
MOST_SHIFTED_DIVISORS = 4096  # shifting a monomial makes a term of each divisor; the variables of larger ones stay put

MOST_ROUNDS = 300  # of cuts, which converge only in the limit; the bound is valid wherever they stop
STALL_ROUNDS, STALL = 8, 2e-4  # stop when that many rounds add this share of what all the rounds have gained
MOST_EFFORT = 3e10  # simplex iterations times non-zeros: about a minute
CYCLING = 5  # iterations for each row and column, past which the simplex is stuck and the cuts so far must do
IDLE_ROUNDS = 3  # a cut that has been slack for this long is dropped
IN_SPAN = 1e-12  # the share of a cut that rounding may leave outside the span of the columns
