"""Read users' tables of lengths, degrees, thresholds and conductivities, however they were saved.

`read_text` turns a `Source`, which is a path or a file's bytes, into the text that the other
readers take; the file may be an Excel workbook.
`MAX_TABLE_BYTES` is the size of the largest table that they accept.
"""

from percolab.readers.conductivities import Conductivities, read_conductivities
from percolab.readers.lists import Values, read_degrees, read_diameters, read_lengths
from percolab.readers.measurements import Measurement, Measurements, read_measurements
from percolab.readers.quantities import to_nanometres, to_number
from percolab.readers.text import MAX_BYTES as MAX_TABLE_BYTES
from percolab.readers.text import Source, as_spreadsheet_text, read_text

__all__ = [
    "MAX_TABLE_BYTES",
    "Conductivities",
    "Measurement",
    "Measurements",
    "Source",
    "Values",
    "as_spreadsheet_text",
    "read_conductivities",
    "read_degrees",
    "read_diameters",
    "read_lengths",
    "read_measurements",
    "read_text",
    "to_nanometres",
    "to_number",
]
