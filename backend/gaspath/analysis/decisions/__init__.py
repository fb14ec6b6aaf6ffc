"""From health to decisions: hours, money, recoveries, best dates, forecasts and advice."""
