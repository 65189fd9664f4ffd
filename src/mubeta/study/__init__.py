"""From recordings to results, for a participant and then for a cohort."""
