"""Every query that l2v runs, one to a file."""
