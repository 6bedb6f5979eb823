"""What the plugin cannot honour. It says so, since it would otherwise claim a wrong optimum."""

from typing import Any

import pyscipopt

from bnp.colgen.master import RestrictedMaster
from bnp.colgen.pricer import PRIORITY_PARAMETER
from bnp.model.exceptions import InputError
from bnp_runtime.memory import fits

_CELL_BYTES = 40  # of the dense tables by which a node is priced
_INSTEAD = "for a biclique of your choice, put a variable of your own into its demands"


def check_model(model: Any) -> None:
    """Before anything is added to it."""
    if not isinstance(model, pyscipopt.Model):
        raise InputError(f"bnp.include takes a pyscipopt.Model first, not a {type(model).__name__}")
    if model.getStageName() != "PROBLEM":
        raise InputError("the model has been solved or freed; call model.freeTransform() first")
    if PRIORITY_PARAMETER in model.getParams():
        raise InputError(
            "this model already has bnp's plugin; include several matrices as one, "
            "with a block for each along its diagonal"
        )


def check_room(shape: tuple[int, int]) -> None:
    if not fits(_CELL_BYTES * shape[0] * shape[1]):
        raise InputError("the plugin has no room for {:,} x {:,} cells".format(*shape))


def check_biclique_variables(master: RestrictedMaster) -> None:
    """Pricing would make a copy of one, free of whatever the user has asked of it."""
    for column, variable in zip(master.columns, master.variables):
        demands = len(column.orbits)
        locks = demands, len(master.limit_rows_of(column)) + demands * (not master.problem.cover)
        is_bounded = variable.getLbGlobal() != 0 or not master.model.isInfinity(
            variable.getUbGlobal()
        )
        is_retyped = (variable.vtype() == "CONTINUOUS") == master.problem.integer
        is_constrained = (variable.getNLocksDown(), variable.getNLocksUp()) != locks
        if variable.getObj() or is_bounded or is_retyped or is_constrained:
            rows, cols = (side.tolist() for side in column.source)
            raise InputError(
                f"the variable of the biclique {rows} x {cols} must not have a cost, a bound, "
                f"another type or a constraint; {_INSTEAD}"
            )


def foreign_terms(master: RestrictedMaster) -> list[tuple[Any, float]]:
    """The user's variables in the demands, and their coefficients. Checks them, and the sides."""
    model, terms = master.model, []
    for number, constraint in enumerate(master.constraints):
        is_demand = number < len(master.duals)
        lhs = 1 if is_demand else -model.infinity()
        rhs = (model.infinity() if master.problem.cover else 1) if is_demand else 0
        if (model.getLhs(constraint), model.getRhs(constraint)) != (lhs, rhs):
            raise InputError(f"the sides of the constraint {constraint.name} must not be changed")
        variables, values = model.getConsVars(constraint) or (), model.getConsVals(constraint) or ()
        for variable, value in zip(variables, values):
            if master.column_of(variable) is not None:
                if value != 1:
                    raise InputError(
                        f"{variable.name} must count once in {constraint.name}; {_INSTEAD}"
                    )
            elif is_demand:
                if master.problem.integer:
                    _check_integer_term(variable, value, constraint.name)
                terms.append((variable, value))
    return terms


def _check_integer_term(variable: Any, value: float, demand: str) -> None:
    """Otherwise the bicliques would have to meet a demand in part, or twice."""
    name = variable.name.removeprefix("t_")
    if variable.vtype() not in ("BINARY", "INTEGER"):
        raise InputError(
            f"the variable {name} in {demand} is continuous; in bp and bc it must be integer"
        )
    if value != round(value) or value < 0 or variable.getLbGlobal() < 0:
        raise InputError(
            f"the term of {name} in {demand} can be negative or fractional; in bp and bc its "
            "coefficient must be a whole number, and neither that nor the variable negative"
        )
