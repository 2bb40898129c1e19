"""Reading the auditor's workbook as a spreadsheet would."""

import io
import re

import openpyxl

from indexadmin.oversight.explain import workbook

REFERENCE = re.compile(r"(?:(\w+)!)?([A-Z]\d+)(?::([A-Z]\d+))?")


def evaluate(book, sheet, place):
    """A cell by its formula alone, ignoring the result that is saved beside it."""
    cell = book[sheet][place]
    if cell.data_type != "f":
        return cell.value

    def read(match):
        name = match[1] or sheet
        if match[3]:
            cells = book[name][f"{match[2]}:{match[3]}"]
            return repr([evaluate(book, name, it.coordinate) for (it,) in cells])
        return repr(evaluate(book, name, match[2]))

    return eval(REFERENCE.sub(read, cell.value[1:]), {"SUM": sum, "ROUND": round})


def opened(explanation):
    return openpyxl.load_workbook(io.BytesIO(workbook(explanation)))
