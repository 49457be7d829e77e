// Likely superspreaders: those who exposed their contacts most often.
// An exposure is a round in which they were positive and a contact negative, weighted by how
// probable that contact is.
// $study: study name
// $limit: rows to return (default 10)
MATCH (person:Person {study: $study})-[contact:INFERRED_CONTACT]-(other:Person)
WITH person, sum(contact.probability) AS contacts,
     sum(contact.probability * COUNT { (person)-[:POSITIVE_AT]->()<-[:NEGATIVE_AT]-(other) }) AS exposures
RETURN person.id AS person, contacts, COUNT { (person)-[:POSITIVE_AT]->() } AS positives, exposures
ORDER BY exposures DESC, person
LIMIT $limit
