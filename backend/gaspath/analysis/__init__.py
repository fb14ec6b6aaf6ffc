"""From reading sets to verdicts, trends, diagnoses and decisions. Pure: frames in, frames out."""
