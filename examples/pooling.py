"""Haverly's (1978) pooling problem, stated with proportions. The greatest profit is 400.

Two crudes mix in a pool, a third is bought separately, and two products are blended from both within sulphur limits.
"""

import sympy as sp

import rlt

POOLED = {"A": (6, 3), "B": (16, 1)}  # price, per cent sulphur
DIRECT_PRICE, DIRECT_SULPHUR = 10, 2
PRODUCTS = {"X": (9, 2.5, 100), "Y": (15, 1.5, 200)}  # price, most sulphur, demand

share = {crude: sp.Symbol(f"share_{crude}") for crude in POOLED}
pooled = {product: sp.Symbol(f"pooled_{product}") for product in PRODUCTS}
direct = {product: sp.Symbol(f"direct_{product}") for product in PRODUCTS}

pool_price = sum(price * share[crude] for crude, (price, _) in POOLED.items())
pool_sulphur = sum(sulphur * share[crude] for crude, (_, sulphur) in POOLED.items())

profit = 0
constraints = {"shares": sp.Eq(sum(share.values()), 1)}
bounds = dict.fromkeys(share.values(), (0, 1))
for product, (price, most_sulphur, demand) in PRODUCTS.items():
    made = pooled[product] + direct[product]
    sulphur = pool_sulphur * pooled[product] + DIRECT_SULPHUR * direct[product]
    profit += price * made - pool_price * pooled[product] - DIRECT_PRICE * direct[product]
    constraints[f"demand {product}"] = made <= demand
    constraints[f"sulphur {product}"] = sulphur <= most_sulphur * made
    bounds[pooled[product]] = bounds[direct[product]] = (0, demand)

program = rlt.Program(maximize=profit, subject_to=constraints, bounds=bounds, name="pooling")
