"""One-line explanations of the terms of art."""

import dash_mantine_components as dmc
from dash import html

TERMS = {
    "accuracy band": "How far a reading can stray from the trend through sensor and model error alone.",
    "baseline": "What the healthy unit would read at any working point, learned from a period when it was healthy.",
    "capacity loss": "The share of full power that wear has taken.",
    "design point": "The one operating point that the datasheet describes, usually full load on a 15 °C day.",
    "exchange rate": "How far each measurement shifts, in percent, at standard conditions and design load.",
    "extrapolated": "Taken outside the range of conditions that the baseline has seen, so less certain.",
    "fault band": "The largest shift that a sudden engine fault could cause. Beyond it, the reading is in doubt.",
    "health index": "How far a component's efficiency or flow capacity is from its healthy value, in percent.",
    "ISO conditions": "15 °C, 1013 mbar and 60 % humidity: the standard day on which engines are compared.",
    "LPI": "Lost production index: the output that a healthy engine, fired as hard, would add.",
    "multipoint": "One health state found from several working points, which tells more faults apart.",
    "normalized": "The reading over what the healthy unit would read at the same working point. 1 is healthy.",
    "outlier": "A set that no engine fault explains. It is kept and shown, but left out of trends.",
    "reading set": "Everything that was read on one unit at one instant.",
    "recovery": "The step in a trend across a maintenance event.",
    "signature": "The pattern of measurement shifts that one known fault causes.",
    "simulated": "These readings were made by a model, not taken from a real machine.",
    "suspect": "Outside the sensors' accuracy, but within what a fault could cause. It is still analysed.",
    "trend": "A robust line through the accepted sets, which restarts at maintenance and at sudden steps.",
    "tuning": "Fitting the cycle model to readings taken while the unit was healthy.",
    "twins": "Faults that these sensors cannot tell apart.",
    "uncertainty": "Two standard deviations each way: the true value lies within it about 19 times in 20.",
    "verdict": "Whether a reading set can be trusted, and why.",
    "working point": "The weather, the duct losses, the vanes and the load: what sets every other reading.",
}


def term(text: str, explanation: str | None = None) -> dmc.Tooltip | str:
    """Words that explain themselves on hover, focus or touch.

    `explanation` is a key of `TERMS` or a sentence of its own; without it the words themselves are the key.
    """
    key = text if explanation is None else explanation
    label = TERMS.get(key) or TERMS.get(key.lower()) or explanation
    if not label:
        return text
    return dmc.Tooltip(
        html.Span(text, className="gp-term", tabIndex=0),
        label=label,
        multiline=True,
        maw=300,
        withArrow=True,
        events={"hover": True, "focus": True, "touch": True},
        boxWrapperProps={"component": "span", "display": "inline"},
    )
