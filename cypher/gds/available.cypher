// Whether the server has Graph Data Science.
SHOW FUNCTIONS YIELD name WHERE name = 'gds.graph.project' RETURN count(*) > 0 AS available
