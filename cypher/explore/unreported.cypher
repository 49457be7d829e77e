// Inferred contacts that nobody had reported.
// $study: study name
// $min_probability: the least probable contact to list (default 0.5)
MATCH (a:Person {study: $study})-[contact:INFERRED_CONTACT]->(b:Person)
WHERE contact.probability >= $min_probability AND NOT (a)-[:KNOWN_CONTACT]-(b)
RETURN a.id AS source, b.id AS target, contact.probability AS probability,
       contact.exposed AS exposed, contact.infected AS infected
ORDER BY probability DESC, source, target
