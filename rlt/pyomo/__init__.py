"""Importing this module makes `SolverFactory("rlt")` solve in the same process, in both of Pyomo's interfaces."""

__all__: list[str] = []


def _register() -> None:
    """`pyomo.environ` knows the newer one as "rlt_v2", as it does Pyomo's own."""
    from pyomo import opt, version
    from pyomo.contrib.solver.common.factory import SolverFactory

    from rlt.pyomo.classic import Classic

    description = "Global optimisation of polynomial programs by RLT"
    opt.SolverFactory.register("rlt", doc=description)(Classic)
    if version.version_info >= (6, 11):  # that interface was still changing before
        from rlt.pyomo.contrib import Contrib

        SolverFactory.register("rlt", legacy_name="rlt_v2", doc=description)(Contrib)


_register()
