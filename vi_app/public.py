"""The public Python API, which `vi_app` hands on. It loads neither Qt nor a driver."""

from analysis.conditioning import Corrections, condition
from analysis.curves import Acquisition, Column, Conditions, Curve, Kind, Tolerances, Trace
from analysis.errors import BenchError, InputError, SolarVIError, StorageError
from analysis.results import Analysis, CurveSummary, Recommendation, Result, Status
from hardware.events import Notice, Progress, Prompt
from hardware.profile import BenchProfile
from vi_app.api.analyzing import analyze, analyze_each, methods
from vi_app.api.bench import check_bench, load_profile
from vi_app.api.comparing import compare
from vi_app.api.measuring import measure
from vi_app.api.plain import to_json
from vi_app.api.sources import load
from vi_app.api.studies import study

__all__ = [
    "Acquisition",
    "Analysis",
    "BenchError",
    "BenchProfile",
    "Column",
    "Conditions",
    "Corrections",
    "Curve",
    "CurveSummary",
    "InputError",
    "Kind",
    "Notice",
    "Progress",
    "Prompt",
    "Recommendation",
    "Result",
    "SolarVIError",
    "Status",
    "StorageError",
    "Tolerances",
    "Trace",
    "analyze",
    "analyze_each",
    "check_bench",
    "compare",
    "condition",
    "load",
    "load_profile",
    "measure",
    "methods",
    "study",
    "to_json",
]
