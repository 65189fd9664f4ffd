"""The study file's model, the trial schedule and the marker vocabulary."""
