"""Names the fault behind a unit's readings: by signature correlation, and by probability under sensor noise."""

from gaspath.analysis.diagnosis.main import Diagnosis, diagnose, diagnoses

__all__ = ["Diagnosis", "diagnose", "diagnoses"]
