"""The job as a Python script: read, draw by province, write one sheet.

python draw.py REGISTER.xlsx OUT.xlsx     (needs svy, polars, fastexcel, xlsxwriter)
"""

import math
import sys

import polars as pl
import svy

register = pl.read_excel(sys.argv[1])
base = (2.5758 * 0.5 / 0.1) ** 2
sizes = {
    name: math.ceil(base / (1 + base / herds)) for name, herds in register["province"].value_counts().rows()
}
sample = svy.Sample(register, svy.Design(stratum="province")).sampling.srs(n=sizes, rstate=1)
sample.data.write_excel(sys.argv[2])
