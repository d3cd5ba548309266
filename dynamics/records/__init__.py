"""What a run of self-play records: the columns of its curves, the paths of its strategies, its result."""
