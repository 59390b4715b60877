"""The tolerances and limits of operating a plan."""

PROOF_SECONDS = 5.0  # a sum of squares is found well within this; branch and bound may never end
LEAST_SECONDS = 1.0  # of a check, so that a limit of 0 means no search for a proof
PRECISION = 0.02  # comparing plans needs their violations to a few percent only

COSTING_GAP = {"dc": 1e-5, "ac": 1e-3}
COSTING_SECONDS = {"dc": 60.0, "ac": 5.0}  # the best AC dispatch is found early, and proved late or never
NEARBY = 1e-5  # pu: an output that is found lies within this of the cheapest

JOINING = 3  # outages that get a state at once: what mends the worst few often mends the rest
MANY_SUSPECTS = 20  # outages to try one by one, from which it pays to find a preventive dispatch first
FEW_NEW = 0.1  # of the watched pairs: so many more do not pay for stating the program again
TIGHT = 1e-4  # pu: a limit with less room than this binds
MOST_SECURED = 6_000  # corridors: distribution factors take 40 bytes for each pair of them
