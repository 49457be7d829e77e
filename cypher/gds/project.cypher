// Projects the study's likely contacts. The order is fixed, so that communities are repeatable.
// $graph: the projection's name
MATCH (a:Person {study: $study})-[contact:INFERRED_CONTACT]->(b:Person {study: $study})
WHERE contact.probability >= 0.5
WITH a, b, contact ORDER BY a.id, b.id
RETURN gds.graph.project($graph, a, b, {relationshipProperties: contact {.probability}},
                         {undirectedRelationshipTypes: ['*'], readConcurrency: 1})
