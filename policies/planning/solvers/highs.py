"""HiGHS, the embedded solver."""

from math import inf
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from policies.planning.linear import LinearModel, Matrices
from policies.planning.plan import PlanningError
from policies.planning.solvers.protocol import Request, Solution
from twin.errors import InputError

_Status = highspy.HighsModelStatus
_PROOF_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_TIGHT = {"presolve": "off", "mip_pscost_minreliable": 0, "mip_allow_cut_separation_at_nodes": False}


def solve(model: Matrices, request: Request) -> Solution:
    """Minimise the model, within the limits of the request."""
    highs = _loaded(_lp(model))
    options: dict[str, Any] = {"mip_rel_gap": request.gap, "time_limit": request.seconds}
    options |= {"mip_max_nodes": request.nodes} | (_PROOF_ONLY if request.start is not None else {})
    options |= _TIGHT if request.tight else {}
    options |= {"mip_heuristic_run_feasibility_jump": False} if request.loose else {}
    for name, value in options.items():
        if value is not None:
            highs.setOptionValue(name, value)
    if request.start is not None:
        start = highspy.HighsSolution()
        start.col_value = request.start.tolist()
        highs.setSolution(start)
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
        # A process has one pool of threads, and the caller's own use of HiGHS has already set its size.
        highs.setOptionValue("threads", 0)
        highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Solution(None, inf)
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit):
        raise PlanningError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'.")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    linear_bound = info.objective_function_value if status == _Status.kOptimal else -inf
    return Solution(
        np.array(highs.getSolution().col_value) if found else None,
        info.mip_dual_bound if model.integer.any() else linear_bound,
        status == _Status.kTimeLimit,
        info.mip_node_count,
    )


def write(model: LinearModel, path: Path) -> None:
    """Save the model as MPS or LP, by the ending of the file's name."""
    lp = _lp(model.matrices())
    lp.col_names_, lp.row_names_ = model.names()
    if _loaded(lp).writeModel(str(path)) == highspy.HighsStatus.kError:
        raise InputError(f"{path}: can't be written. Check that its folder exists and is writable.")


def _loaded(lp: highspy.HighsLp) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")
    highs.setOptionValue("threads", 1)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise PlanningError("HiGHS refused the model. Check for costs or capacities of extreme size.")
    return highs


def _lp(model: Matrices) -> highspy.HighsLp:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = model.matrix.indptr, model.matrix.indices, model.matrix.data
    if model.integer.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[whole] for whole in model.integer.tolist()]
    return lp
