"""Solves a linopy model, and accepts only what the solver really found."""

from dataclasses import dataclass

import highspy
import linopy
import numpy as np

from highground.errors import InputError, NoPlanError, suggestion
from highground.solving.proof import Limits
from highground.solving.units import objective_unit

# Each solver's names for the relative gap and the time limit.
_OPTION_NAMES = {
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip.tolerances.mipgap", "timelimit"),
    "xpress": ("miprelstop", "maxtime"),
    "scip": ("limits/gap", "limits/time"),
    "cbc": ("ratioGap", "seconds"),
    "glpk": ("mipgap", "tmlim"),
    "copt": ("RelGap", "TimeLimit"),
    "mosek": ("MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME"),
}
_STATUS = highspy.HighsModelStatus


class OutOfTimeError(NoPlanError):
    """The time limit came before the solver had a plan. A caller that holds one returns that."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(f"No plan was found within {limits.time_limit_s:g} s. Raise solver.time_limit_s.")


@dataclass(frozen=True)
class Solution:
    """Values by variable name, each in its variable's shape. An infinite bound means that there is none."""

    values: dict[str, np.ndarray]
    objective: float
    bound: float


def solve(
    model: linopy.Model, limits: Limits, start: dict[str, np.ndarray] | None = None, heuristics: bool = True
) -> Solution | None:
    """The best solution within the limits, or None when there is proved to be none. `start` may be partial.

    The objective may be of any size. Rows and variables should be of the usual ones: see `units`.
    HiGHS's heuristics can take most of the time, and are wasted when the start is nearly optimal.
    """
    costs = model.matrices.c
    unit = objective_unit(costs if model.objective.sense == "max" else -costs)
    if limits.solver != "highs":
        return _solve_with_other(model, limits, unit)
    highs, labels = to_highs(model, limits), model.matrices.vlabels
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs / unit)
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        highs.setOptionValue(f"mip_heuristic_run_{name}", heuristics)
    if start:
        given = np.concatenate([model.variables[name].labels.to_numpy().ravel() for name in start])
        values = np.concatenate([np.ravel(value) for value in start.values()]).astype(float)
        highs.setSolution(int((given >= 0).sum()), np.searchsorted(labels, given[given >= 0]), values[given >= 0])
    if not run_highs(highs, limits):
        return None
    by_label = np.zeros(labels.max() + 2)
    by_label[labels] = highs.getSolution().col_value
    info, proved = highs.getInfo(), highs.getModelStatus() == _STATUS.kOptimal
    bound = info.objective_function_value if proved else _no_bound(model)
    if model.type == "MILP":
        bound = info.mip_dual_bound
    found = {name: by_label[model.variables[name].labels.to_numpy()] for name in model.variables}
    return Solution(found, info.objective_function_value * unit, bound * unit)


def to_highs(model: linopy.Model, limits: Limits) -> highspy.Highs:
    """A silent HiGHS holding the model, for loops that add columns or cuts. Columns follow `model.matrices`."""
    if model.objective.is_quadratic:
        raise ValueError("only the objective's linear terms would reach HiGHS: linearise it")
    matrices, highs = model.matrices, new_highs(limits)
    columns = np.arange(len(matrices.vlabels), dtype=np.int32)
    highs.addVars(len(columns), matrices.lb, matrices.ub)
    highs.changeColsCost(len(columns), columns, matrices.c)
    if (whole := np.isin(matrices.vtypes, ["B", "I"])).any():
        highs.changeColsIntegrality(int(whole.sum()), columns[whole], np.ones(whole.sum(), dtype=np.uint8))
    if matrices.A is not None:
        rows = matrices.A.tocsr()
        lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
        upper = np.where(matrices.sense == ">", np.inf, matrices.b)
        highs.addRows(rows.shape[0], lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    if model.objective.sense == "max":
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def new_highs(limits: Limits) -> highspy.Highs:
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": limits.threads, "mip_rel_gap": limits.gap, "mip_abs_gap": 1e-10}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def run_highs(highs: highspy.Highs, limits: Limits) -> bool:
    """True with a feasible solution, False when infeasible. Anything else, a time-out with no plan too, is an error."""
    highs.setOptionValue("time_limit", limits.remaining_s + highs.getRunTime())
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
        # HiGHS keeps one thread pool per process, and refuses to run when it has another size.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status = highs.getModelStatus()
    if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
        return False
    has_plan = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    if status == _STATUS.kOptimal or (status == _STATUS.kTimeLimit and has_plan):
        return True
    raise _stopped(highs.modelStatusToString(status), status == _STATUS.kTimeLimit, limits)


def require_solver(name: str) -> None:
    if name not in linopy.available_solvers:
        remedy = suggestion(name, linopy.available_solvers)
        raise InputError("The study", "solver.name", f"the solver '{name}' is not installed", remedy)


def _solve_with_other(model: linopy.Model, limits: Limits, unit: float) -> Solution | None:
    require_solver(limits.solver)
    names = _OPTION_NAMES.get(limits.solver, ())
    options: dict = dict(zip(names, (limits.gap, max(1, round(limits.remaining_s))), strict=False))
    given, sense = model.objective.expression, model.objective.sense
    model.add_objective(given / unit, sense=sense, overwrite=True)
    _, condition = model.solve(limits.solver, progress=False, **options)
    objective = model.objective.value
    model.add_objective(given, sense=sense, overwrite=True)
    if condition in ("infeasible", "infeasible_or_unbounded"):
        return None
    if condition not in ("optimal", "time_limit") or objective is None or not np.isfinite(objective):
        raise _stopped(condition, condition == "time_limit", limits)
    bound = getattr(getattr(model.solver, "report", None), "dual_bound", None) if model.type == "MILP" else None
    if bound is None and condition == "optimal":
        # The solver vouches for the gap that it was given, and no more.
        slack = limits.gap * (1 - 1e-9) * abs(objective) if model.type == "MILP" else 0
        bound = objective + np.copysign(slack, _no_bound(model))
    values = {name: np.nan_to_num(model.variables[name].solution.to_numpy()) for name in model.variables}
    return Solution(values, objective * unit, _no_bound(model) if bound is None else bound * unit)


def _no_bound(model: linopy.Model) -> float:
    return np.inf if model.objective.sense == "max" else -np.inf


def _stopped(condition: str, timed_out: bool, limits: Limits) -> NoPlanError:
    if timed_out:
        return OutOfTimeError(limits)
    return NoPlanError(f"The solver stopped with no plan ({condition}). Look for extreme values in the inputs.")
