"""From files to recordings, trials and a study's participants."""
