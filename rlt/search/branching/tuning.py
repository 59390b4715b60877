"""The tolerances and limits of the tree."""

FRACTIONAL = 1e-6  # nearer a whole number than this is whole, as for MILP solvers
TOWARDS_POINT = 0.75  # a continuous split lies this far from the midpoint towards the LP's point
NARROWEST = 1e-13  # relative: a continuous range narrower than this is not split
WIDEST = 1e15  # an open side is not followed beyond this, where floating point no longer tells integers apart

WARM_BYTES = 400_000_000  # past this, new nodes go without warm starts
DIVE = 0.3  # with integers, a dive goes on while its bound is within this share of the gap
MOST_UNBOUNDED = 500  # nodes without any bound, after which the search gives up on finding one
MOST_BLIND = 2000  # splits that no solution suggested, after which such a node is given up
# A search that may never end is stopped after so many nodes that close less than this share of its gap.
STAGNANT_OPEN, STAGNANT_STUCK, STAGNANT_SHARE = 5000, 300, 0.01
