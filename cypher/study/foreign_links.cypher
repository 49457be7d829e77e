// Relationships that l2v did not write, which deleting the study would take with it.
CALL {
  MATCH (node:Person {study: $study}) WHERE node.id IS NOT NULL RETURN node
  UNION MATCH (node:Round {study: $study}) WHERE node.tick IS NOT NULL RETURN node
  UNION MATCH (:Study {name: $study})-[:LEARNED|PLANNED|SAMPLED|ESTIMATED*0..2]->(node) RETURN node
}
WITH node, COUNT { (node)-[:POSITIVE_AT]-() } + COUNT { (node)-[:NEGATIVE_AT]-() } AS tests
WHERE COUNT { (node)--() } > tests
MATCH (node)-[link:!POSITIVE_AT&!NEGATIVE_AT]-(other)
WHERE coalesce(other.study, other.name, '') <> $study OR NOT type(link) IN [
  'NEXT', 'KNOWN_CONTACT', 'INFERRED_CONTACT', 'LEARNED', 'PLANNED', 'VACCINATES', 'SAMPLED',
  'ESTIMATED']
RETURN type(link) AS type, count(DISTINCT link) AS links
ORDER BY type
