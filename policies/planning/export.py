"""A method's linear model as a file for another solver."""

from pathlib import Path

from policies.planning.formulation import Formulation, compact
from policies.planning.instance import Instance
from policies.planning.method import Method
from policies.planning.published import add_failure_recursion, mccormick_model, sampled_model
from policies.planning.relaxation import make_feasible
from policies.planning.solvers import highs
from twin.errors import InputError


def write_model(instance: Instance, method: Method, path: Path) -> str:
    """Save the model, with its limits relaxed where no plan keeps them, and say how large it is."""
    if path.suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: a model's file name ends in .mps or .lp.")
    model = whole_model(make_feasible(instance).instance, method).model
    highs.write(model, path)
    rows, columns = model.matrices().matrix.shape
    return f"{columns:,} variables, {rows:,} rows"


def whole_model(instance: Instance, method: Method) -> Formulation:
    """`search` and `exact` have no single model, so theirs is the compact one with the paper's recursion."""
    if method.method == "published":
        return mccormick_model(instance)
    if method.method == "sampled":
        return sampled_model(instance, method.scenarios)
    return add_failure_recursion(compact(instance))
