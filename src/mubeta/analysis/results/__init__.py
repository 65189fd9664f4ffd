"""What an analysis found: for a participant, for the cohort, and as files."""
