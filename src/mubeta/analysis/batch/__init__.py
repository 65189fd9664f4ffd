"""Many participants: the cache, this computer's cores, and a cluster."""
