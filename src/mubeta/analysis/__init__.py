"""One participant, from recordings to r² maps, accuracies and the audit."""
