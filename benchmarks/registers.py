"""Synthetic ten-column registers of any length, made once and kept in benchmarks/work/."""

from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

WORK = Path(__file__).parent / "work"
PROVINCE_SHARES = [30, 20, 10, 10, 7, 7, 5, 5, 4, 2]


def herds(rows: int) -> pl.DataFrame:
    rng = np.random.default_rng(1)
    drawn = pl.DataFrame(
        {
            "row": np.arange(rows),
            "region": rng.choice(10, rows, p=np.array(PROVINCE_SHARES) / 100),
            "size": np.maximum(1, rng.lognormal(3.8, 1.1, rows).astype(np.int64)),
        }
    )
    row = pl.col("row")
    return drawn.select(
        herd_id=pl.format("BE{}-0101", 10_000_000 + 7 * row),
        name=pl.format("Farm {}", row),
        street=pl.format("Street {} {}", row % 977, row % 89),
        postcode=1000 + row % 8999,
        municipality=pl.format("M{}-{}", "region", row % 500),
        province=pl.format("Province {}", "region"),
        type=pl.when(row % 3 > 0).then(pl.lit("dairy")).otherwise(pl.lit("beef")),
        size="size",
        vet=pl.format("Vet {}-{}", "region", row % 30),
        phone=pl.format("0470{}", (row % 1_000_000).cast(pl.String).str.zfill(6)),
    )


def register(rows: int, suffix: str) -> Path:
    """Ten provinces, with 500 municipalities and 30 vets in each."""
    path = WORK / f"register-{rows}.{suffix}"
    if path.exists():
        return path
    WORK.mkdir(exist_ok=True)
    table, unfinished = herds(rows), path.with_name(f"unfinished.{suffix}")
    if suffix == "csv":
        table.write_csv(unfinished)
    else:
        with xlsxwriter.Workbook(unfinished) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate([table.columns, *table.iter_rows()]):
                sheet.write_row(number, 0, row)
    return unfinished.replace(path)
