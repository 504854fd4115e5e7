"""The command line."""


def main() -> None:
    from surveyplan.cli.app import app

    app(prog_name="surveyplan")
