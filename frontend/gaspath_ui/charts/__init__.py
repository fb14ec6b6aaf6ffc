"""Charts: `TimeChart` builds a figure over time, and `chart` or `chart_card` puts any figure on a page."""

from gaspath_ui.charts.card import chart, chart_card
from gaspath_ui.charts.sparkline import sparkline
from gaspath_ui.charts.style import AMBER, BLUE, GREY, PALETTE, RED, escape
from gaspath_ui.charts.time_chart import TimeChart

__all__ = ["AMBER", "BLUE", "GREY", "PALETTE", "RED", "TimeChart", "chart", "chart_card", "escape", "sparkline"]
