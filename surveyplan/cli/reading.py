"""The flags of every command that reads a table. They match the keys under a plan's [frame]."""

from typing import Annotated, Literal

import typer

Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet, if several could hold the list.")]
HeaderRow = Annotated[int | None, typer.Option(min=1, metavar="N", help="The header's row, counted from 1.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of a text file, such as cp1252.")]
Separator = Annotated[str | None, typer.Option(metavar="MARK", help='Of a text file, such as ";" or tab.')]
Decimal = Annotated[
    Literal[".", ","] | None, typer.Option(metavar="MARK", help='The decimal mark: "." or ",".')
]


def column_option(holds: str, *flags: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*flags, metavar="COL", help=f"The column of {holds}.")
    return option
