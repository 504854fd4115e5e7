"""surveyplan calc: the calculators of that group."""

from surveyplan.cli.declared import group_app

app = group_app("calc")
