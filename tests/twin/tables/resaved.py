"""A `unit,time,value` frame as people and programs save it. Each form gives the file's bytes."""

import gzip
import io
import re
import zipfile

import openpyxl
import pandas as pd


def csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def wide(frame):
    return frame.pivot(index="time", columns="unit", values="value")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if pd.isna(cell) else cell for cell in row])
    book.save(data := io.BytesIO())
    return data.getvalue()


def rows(frame):
    return [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]


def zipped(text):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export.csv", text)
    return data.getvalue()


def with_line(text, line, at=5):
    lines = text.splitlines(keepends=True)
    return "".join([*lines[:at], line + "\n", *lines[at:]])


def german(frame):
    spelt = frame.assign(time=frame["time"].map("{:,.0f}".format).str.replace(",", "."))
    return csv(spelt.set_axis(["Einheit", "Zeit", "Wert"], axis=1), sep=";", decimal=",")


def named_once(frame):
    return frame.assign(unit=frame["unit"].mask(frame["unit"].duplicated()))


FORMS = {
    "clean": csv,
    "byte-order mark": lambda f: csv(f).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda f: csv(f, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda f: csv(f).encode("utf-16-be"),
    "UTF-32": lambda f: csv(f).encode("utf-32"),
    "cp1252": lambda f: csv(f.assign(Prüfer="Müller")).encode("cp1252"),
    "old Mac line ends": lambda f: csv(f, lineterminator="\r"),
    "no last line end": lambda f: csv(f).rstrip(),
    "semicolons": lambda f: csv(f, sep=";"),
    "decimal commas": lambda f: csv(f, sep=";", decimal=","),
    "decimal commas and tabs": lambda f: csv(f, sep="\t", decimal=","),
    "decimal commas in quotes": lambda f: csv(f, decimal=","),
    "German": german,
    "thousands commas": lambda f: csv(f.assign(time=f["time"].map("{:,.0f}".format))),
    "thousands spaces": lambda f: csv(
        f.assign(time=f["time"].map("{:_.0f}".format).str.replace("_", "\xa0"))
    ),
    "exponents": lambda f: csv(f, float_format="%.12E"),
    "units of measure in the cells": lambda f: csv(f.assign(value=f["value"].astype(str) + " mm")),
    "bars": lambda f: csv(f, sep="|"),
    "spaces": lambda f: csv(f).replace(",", "   "),
    "all quoted": lambda f: csv(f, quoting=1),
    "spaces after commas": lambda f: csv(f, quoting=1).replace(",", ", "),
    "declared separator": lambda f: "sep=;\n" + csv(f, sep=";"),
    "title": lambda f: "Crack growth, rig 4\n\n" + csv(f),
    "padded title": lambda f: "Crack growth;;\n;;\n" + csv(f, sep=";", decimal=","),
    "title with a quote": lambda f: '"Rig 4\n' + csv(f),
    "export details": lambda f: "Exported,2024-01-31\nRows,500\nUnit,mm\nSite,North,2\n\n" + csv(f),
    "comments above": lambda f: "# unit: specimen, time: cycles, value: mm\n# a; b; c\n" + csv(f),
    "comment among the rows": lambda f: with_line(csv(f), "# rig stopped, restarted, checked, all fine"),
    "a long preamble": lambda f: "# setting = on\n" * 600 + csv(f),
    "a subtotal": lambda f: with_line(csv(f), f"{f['unit'].iloc[0]} Total,1,2"),
    "commented header": lambda f: "# " + csv(f),
    "row of units": lambda f: with_line(csv(f), "-,h,mm", 1),
    "row of groups": lambda f: "Identity,Measured,Measured\n" + csv(f),
    "header repeated": lambda f: with_line(csv(f), "unit,time,value"),
    "empty rows": lambda f: "\n\n" + with_line(with_line(csv(f), "  "), "") + ",,\n,,\n\n",
    "totals": lambda f: csv(f) + "Total,,1234.5\n",
    "footer": lambda f: csv(f) + "\n(500 rows affected)\n",
    "code fence": lambda f: "```csv\n" + csv(f) + "```\n",
    "extra columns": lambda f: csv(f.assign(site="North", rpm=range(len(f)), remark='a, "b"\nc')),
    "trailing separators": lambda f: re.sub(r"(\d)\n", r"\1,\n", csv(f)),
    "pandas index": lambda f: csv(f, index=True),
    "R row names": lambda f: csv(f.set_axis(range(1, len(f) + 1)), index=True, index_label=False),
    "columns reversed": lambda f: csv(f.iloc[:, ::-1]),
    "other names": lambda f: csv(f.set_axis([" Unit ID", "Cycles", "READING (mm) "], axis=1)),
    "unknown names": lambda f: csv(f.set_axis(["coupon", "hours", "crack length"], axis=1)),
    "no header": lambda f: csv(f, header=False),
    "shuffled": lambda f: csv(f.sample(frac=1, random_state=0)),
    "rows twice": lambda f: csv(pd.concat([f, f.head(7)])),
    "unit named once": lambda f: csv(named_once(f)),
    "wide": lambda f: csv(wide(f), index=True),
    "wide with decimal commas": lambda f: "Rig 4\n" + csv(wide(f), index=True, sep=";", decimal=","),
    "wide with an empty corner": lambda f: csv(wide(f).rename_axis(None), index=True),
    "wide, a row for each unit": lambda f: csv(wide(f).T, index=True),
    "gzip": lambda f: gzip.compress(csv(f).encode()),
    "zip": lambda f: zipped(csv(f)),
    "Parquet": lambda f: f.to_parquet(),
    "Parquet with an index": lambda f: (
        f.astype({"unit": "category"}).set_index(["unit", "time"]).to_parquet()
    ),
    "wide Parquet": lambda f: wide(f).to_parquet(),
    "xlsx": lambda f: workbook(Data=rows(f)),
    "xlsx with notes and a title": lambda f: workbook(
        Notes=[["Read me"], ["Measured on rig 4"]], Data=[[None, "Rig 4"], [], *([None, *r] for r in rows(f))]
    ),
    "xlsx with numbers as text": lambda f: workbook(Data=rows(f.astype(str))),
    "wide xlsx": lambda f: workbook(Data=rows(wide(f).reset_index())),
    "xlsx with each line in one cell": lambda f: workbook(Data=[[line] for line in csv(f).splitlines()]),
}
