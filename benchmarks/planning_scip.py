"""`tep plan --model nlac` against SCIP on the same cone model, for Garver's system. Run it on a quiet machine.

    python benchmarks/planning_scip.py

SCIP is given the cone model ready made, and only has to prove its bound. tep starts from the case, derives the model,
proves the bound and finds an operating point. Times are process CPU seconds.
"""

import time

import click
import pyscipopt as scip

import tep_models


def cone_model(case):
    """One binary for each possible number of circuits, with its own copy of |v_i|², |v_j|² and v_i·v_j* = C − jS."""
    model = scip.Model()
    model.hideOutput()
    alpha = [model.addVar(lb=bus.v_min**2, ub=bus.v_max**2) for bus in case.buses]
    active, reactive = ([scip.Expr() for _ in case.buses] for _ in range(2))
    for corridor in case.corridors:
        chosen = [model.addVar(vtype="B", obj=new * corridor.cost) for new in range(corridor.max_new + 1)]
        model.addCons(scip.quicksum(chosen) == 1)
        squares = {bus: [model.addVar() for _ in chosen] for bus in (corridor.i, corridor.j)}
        for bus, copies in squares.items():
            model.addCons(scip.quicksum(copies) == alpha[bus])
            for copy, binary in zip(copies, chosen, strict=True):
                model.addCons(copy >= case.buses[bus].v_min ** 2 * binary)
                model.addCons(copy <= case.buses[bus].v_max ** 2 * binary)
        for new, binary in enumerate(chosen):
            if count := corridor.existing + new:
                own = {bus: copies[new] for bus, copies in squares.items()}
                for bus, p, q in circuit_flows(model, corridor, own, binary):
                    active[bus] += count * p
                    reactive[bus] += count * q
    for p, q, (least, most) in zip(active, reactive, case.injection_limits, strict=True):
        model.addCons(least.real <= (p <= most.real))
        model.addCons(least.imag <= (q <= most.imag))
    return model


def circuit_flows(model, corridor, square, binary):
    cosine, sine = model.addVar(lb=None), model.addVar(lb=None)
    model.addCons(cosine**2 + sine**2 <= square[corridor.i] * square[corridor.j])
    for (i, _, g, b, gs, bs), sign in zip(corridor.ends, (1, -1), strict=True):
        p, q, rating = model.addVar(lb=None), model.addVar(lb=None), model.addVar()
        model.addCons(p == b * sign * sine - g * cosine + gs * square[i])
        model.addCons(q == g * sign * sine + b * cosine - bs * square[i])
        model.addCons(rating == corridor.capacity * binary)
        model.addCons(p**2 + q**2 <= rating**2)
        yield i, p, q


@click.command()
@click.option("--case", "name", default="garver6-ac")
@click.option("--time-limit", default=600.0)
def main(name, time_limit):
    print("| Scenario | tep: cost | bound | seconds | SCIP: cost | bound | seconds |\n|---|---|---|---|---|---|---|")
    for greenfield in (False, True):
        started = time.process_time()
        case = tep_models.load_case(name, greenfield=greenfield)
        ours = tep_models.plan(case, "nlac", time_limit=time_limit)
        our_seconds = time.process_time() - started
        model = cone_model(case)
        model.setParam("limits/time", time_limit)
        started = time.process_time()
        model.optimize()
        print(
            f"| {name}{', greenfield' * greenfield} | {ours.cost:g} | {ours.bound:g} | {our_seconds:.1f} "
            f"| {model.getPrimalbound():g} | {model.getDualbound():g} | {time.process_time() - started:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
