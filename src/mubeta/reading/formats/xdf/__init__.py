"""XDF: its samples, its clocks, a reader, and a writer for simulated participants."""
