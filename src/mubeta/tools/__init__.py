"""The smaller commands' work: inspect, review, export, fetch, and the demo's participants."""
