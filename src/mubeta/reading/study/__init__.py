"""Finding a study's files, and the settings that apply to each."""
