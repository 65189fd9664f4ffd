"""XDF: its framing, its clocks, a reader, and a writer for simulated participants."""
