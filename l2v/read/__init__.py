"""Files and streams, read into tests, contacts and people."""
