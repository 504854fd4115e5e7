"""Epidemiological measures: numbers in, numbers out. The names below are public; the modules are not."""

from surveyplan.epi.accuracy import (
    Evaluation,
    Performance,
    evaluate_test,
    in_parallel,
    in_series,
    performance,
)
from surveyplan.epi.cohorts import Cohort, RateCohort, cohort, rate_cohort
from surveyplan.epi.epidemics import Epidemic, Moment, reed_frost, sir
from surveyplan.epi.estimates import ChiSquare, Estimate
from surveyplan.epi.frequency import (
    Incidence,
    Mortality,
    Period,
    Prevalence,
    incidence,
    incidence_rate,
    mortality,
    prevalence,
)
from surveyplan.epi.kappa import Agreement, agreement
from surveyplan.epi.odds import CaseControl, MatchedCaseControl, case_control, matched_case_control
from surveyplan.epi.ratios import Fractions
from surveyplan.epi.standardisation import Standardised, StandardisedGroup, standardise
from surveyplan.epi.stratified import (
    Stratified,
    stratified_case_control,
    stratified_cohort,
    stratified_rate_cohort,
)
from surveyplan.epi.survival import Survival, SurvivalPoint, kaplan_meier, log_rank

__all__ = [
    "Agreement",
    "CaseControl",
    "ChiSquare",
    "Cohort",
    "Epidemic",
    "Estimate",
    "Evaluation",
    "Fractions",
    "Incidence",
    "MatchedCaseControl",
    "Moment",
    "Mortality",
    "Performance",
    "Period",
    "Prevalence",
    "RateCohort",
    "Standardised",
    "StandardisedGroup",
    "Stratified",
    "Survival",
    "SurvivalPoint",
    "agreement",
    "case_control",
    "cohort",
    "evaluate_test",
    "in_parallel",
    "in_series",
    "incidence",
    "incidence_rate",
    "kaplan_meier",
    "log_rank",
    "matched_case_control",
    "mortality",
    "performance",
    "prevalence",
    "rate_cohort",
    "reed_frost",
    "sir",
    "standardise",
    "stratified_case_control",
    "stratified_cohort",
    "stratified_rate_cohort",
]
