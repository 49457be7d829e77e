"""Fetching, configuring and running the embedded Neo4j."""
