"""From tests to a contact network."""
