"""From runs to conclusions: gaps, tests, charts and the report.

``load_gaps`` reads a results folder, and the other functions take its frame or any rows of it.
"""

from ssap.analysis.accounts import ablation_table, operator_table
from ssap.analysis.charts.ablation import plot_losses
from ssap.analysis.charts.fronts import plot_attainment
from ssap.analysis.charts.gaps import (
    plot_boxes,
    plot_effects,
    plot_gaps,
    plot_heatmap,
    plot_variance,
)
from ssap.analysis.charts.instances import plot_trend
from ssap.analysis.charts.progress import plot_convergence, plot_history, plot_time_to_target
from ssap.analysis.charts.ranks import plot_critical_difference
from ssap.analysis.charts.targets import plot_ecdf
from ssap.analysis.comparison import Comparison, compare
from ssap.analysis.conclusion import conclusion
from ssap.analysis.effects import effect_table, variance_table
from ssap.analysis.external import add_external, with_best_known
from ssap.analysis.features import load_features
from ssap.analysis.fronts import load_fronts
from ssap.analysis.gaps import add_gaps, gap_table, instance_table
from ssap.analysis.iohprofiler import export_iohprofiler
from ssap.analysis.latex import to_latex
from ssap.analysis.references import load_gaps
from ssap.analysis.report.writing import write_report
from ssap.analysis.rivals import external_table
from ssap.analysis.summary import summary_table
from ssap.analysis.targets import ert_table
from ssap.analysis.traces import load_history, load_traces
from ssap.analysis.trends import trend_table
from ssap.analysis.tuning import TuningAnalysis, analyse_tuning

__all__ = [
    "Comparison",
    "TuningAnalysis",
    "ablation_table",
    "add_external",
    "add_gaps",
    "analyse_tuning",
    "compare",
    "conclusion",
    "effect_table",
    "ert_table",
    "export_iohprofiler",
    "external_table",
    "gap_table",
    "instance_table",
    "load_features",
    "load_fronts",
    "load_gaps",
    "load_history",
    "load_traces",
    "operator_table",
    "plot_attainment",
    "plot_boxes",
    "plot_convergence",
    "plot_critical_difference",
    "plot_ecdf",
    "plot_effects",
    "plot_gaps",
    "plot_heatmap",
    "plot_history",
    "plot_losses",
    "plot_time_to_target",
    "plot_trend",
    "plot_variance",
    "summary_table",
    "to_latex",
    "trend_table",
    "variance_table",
    "with_best_known",
    "write_report",
]
