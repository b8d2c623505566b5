"""Tables, read as people save them and looked up with NumPy. docs/tables.md gives the rules.

A file becomes a `grid` of cells (`delimited`, `workbook`); `layout` finds its header and rows; `numerals` and `bands`
read the cells; `index` finds the rows for keys; `table` is what the compiler sees, and `failures` explains a miss.
"""

from .keys import Key, Words
from .loading import load_table
from .table import Table

__all__ = ["Key", "Table", "Words", "load_table"]
