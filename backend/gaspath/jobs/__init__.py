"""Background tasks: load, call the analysis, save, alert."""
