"""Checks the tables of a user's unit file that the cycle program only carries along."""

from gaspath.cycle import Unit


def checked(unit: Unit) -> Unit:
    """The unit, or an error now for a table that would fail when it is first used.

    A reader is imported only for a table that is there, which keeps a plain command's start short.
    """
    if "analysis" in unit.extras:
        from gaspath.analysis.settings import unit_settings

        unit_settings(unit)
    if "baseline" in unit.extras:
        from gaspath.analysis.baselines.choice import baseline_kind

        baseline_kind(unit)
    if "patterns" in unit.extras and unit.has_cycle:
        from gaspath.analysis.diagnosis.library import engine_faults

        engine_faults(unit.indices, unit.extras["patterns"], f'The unit "{unit.name}", [[patterns]]')
    if "transient" in unit.extras and unit.has_cycle:
        from gaspath.cycle.transient.settings import stated_settings

        stated_settings(unit)
    return unit
