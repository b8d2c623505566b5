"""Tables, read as people save them and looked up with NumPy. docs/tables.md gives the rules.

`loading` shows the way. A file becomes a `grid` of cells (`delimited`, `workbook`); `layout` finds its header and rows;
`columns` reads the cells (`numerals`, `bands`); `index` finds the rows for keys; `failures` explains a miss.
"""

from .keys import Key, Words
from .loading import load_table
from .table import Table

__all__ = ["Key", "Table", "Words", "load_table"]
