"""From continuous recordings to trials: filter, re-reference, cut, reject."""
