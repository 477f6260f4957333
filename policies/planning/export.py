"""A method's linear model as a file for another solver."""

from pathlib import Path

from policies.planning.formulation import as_published, compact
from policies.planning.instance import Instance
from policies.planning.method import Method
from policies.planning.published import add_failure_recursion, sampled_model
from policies.planning.relaxation import make_feasible
from policies.planning.solvers import highs
from twin.errors import InputError


def write_model(instance: Instance, method: Method, path: Path) -> str:
    """Save the model, with its limits relaxed where no plan keeps them, and say how large it is."""
    if path.suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: a model's file name ends in .mps or .lp.")
    instance, _ = make_feasible(instance)
    if method.method == "sampled":
        model = sampled_model(instance, method.scenarios).model
    else:
        # `search` and `exact` have no single model, so theirs is the compact one with the paper's recursion.
        formulate = as_published if method.method == "published" else compact
        model = add_failure_recursion(formulate(instance)).model
    highs.write(model, path)
    rows, columns = model.matrices().matrix.shape
    return f"{columns:,} variables, {rows:,} rows"
