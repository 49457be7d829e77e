// The shortest chain of likely contacts between two people.
// $study: study name
// $source: one person's id
// $target: the other's
// $min_probability: the least probable contact to follow (default 0.5)
MATCH (a:Person {study: $study, id: $source}), (b:Person {study: $study, id: $target}) WHERE a <> b
MATCH path = shortestPath((a)-[:INFERRED_CONTACT*]-(b))
WHERE all(contact IN relationships(path) WHERE contact.probability >= $min_probability)
UNWIND range(1, length(path)) AS step
RETURN step, nodes(path)[step - 1].id AS source, nodes(path)[step].id AS target,
       relationships(path)[step - 1].probability AS probability
ORDER BY step
