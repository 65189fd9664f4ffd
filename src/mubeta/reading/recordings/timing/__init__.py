"""When each sample was taken. A clock is checked before it is trusted."""
