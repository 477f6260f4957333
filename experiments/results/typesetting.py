"""A table of results as HTML for a notebook, and as LaTeX for a paper."""

import re
from html import escape

from experiments.results.tables import Cell, ReportTable

_SPECIAL = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "–": "--",
}
_FIGURE = re.compile(r"[-+]?[\d,.]+(?: ±[\d,.]+)?")
_OVER = " *: over the limit."


def as_html(table: ReportTable) -> str:
    """With no style but alignment, so that it takes the notebook's."""

    def row(tag: str, texts: list[str], span: int = 1) -> str:
        sides = ["left", *["right"] * (len(texts) - 1)]
        cells = (
            f'<{tag} colspan="{span}" style="text-align: {side}">{text}</{tag}>'
            for side, text in zip(sides, texts, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    head = row("th", [f"{_html(title)}<br><small>{_html(unit)}</small>" for title, unit in table.headers])
    body = []
    for heading, rows in table.groups:
        body += [row("td", [f"<em>{_html(heading)}</em>"], len(table.headers))] * bool(heading)
        body += [row("td", [_html(cell.text) + "*" * cell.over for cell in cells]) for cells in rows]
    whole = f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
    return f"{whole}<p><small>{_html(_note(table))}</small></p>"


def as_latex(table: ReportTable) -> str:
    """A `tabular` for the package booktabs, under a comment with its title and note for a caption."""
    width = len(table.headers)
    names = (
        [cell.policy is not None or cell.label for cell in table.groups[0].rows[0]]
        if table.groups[0].rows
        else [True]
    )
    lines = [
        "% " + " ".join(f"{table.title}. {_note(table)}".split()),
        r"\begin{tabular}{" + ("l" * sum(names)).ljust(width, "r") + "}",
        r"\toprule",
        *(
            " & ".join(map(_latex, texts)) + r" \\"
            for texts in zip(*table.headers, strict=True)
            if any(texts)
        ),
    ]
    for heading, rows in table.groups:
        lines.append(r"\midrule")
        lines += [rf"\multicolumn{{{width}}}{{l}}{{\emph{{{_latex(heading)}}}}} \\"] * bool(heading)
        lines += [" & ".join(map(_latex_cell, cells)) + r" \\" for cells in rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _note(table: ReportTable) -> str:
    over = any(cell.over for _, rows in table.groups for cells in rows for cell in cells)
    return (table.note + _OVER * over).strip()


def _html(text: str) -> str:
    """Between two bare dollar signs, Jupyter would see a formula."""
    return escape(text).replace("$", "<span>$</span>")


def _latex(text: str) -> str:
    return "".join(_SPECIAL.get(sign, sign) for sign in " ".join(text.split()))


def _latex_cell(cell: Cell) -> str:
    """Figures are set as mathematics, which has a true minus sign."""
    if cell.policy is None and not cell.label and _FIGURE.fullmatch(cell.text):
        return "$" + cell.text.replace(",", "{,}").replace("±", r"\pm ") + "^{*}" * cell.over + "$"
    return _latex(cell.text)
