"""Explaining one published value: every figure in it, and where each came from."""

from indexadmin.oversight.explain.values import Explanation, close_as_known, explain, value_asked
from indexadmin.oversight.explain.workbook import workbook

__all__ = ["Explanation", "close_as_known", "explain", "value_asked", "workbook"]
