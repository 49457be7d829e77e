// The network and the plan, to draw in Neo4j Browser: the chosen people first, then the best connected.
// $study: study name
// $min_probability: the least probable contact to draw (default 0.5)
// $limit: people to draw (default 250)
MATCH (person:Person {study: $study})
WITH person, [(person)-[contact:INFERRED_CONTACT]-() WHERE contact.probability >= $min_probability
              | contact] AS contacts
WHERE person:Vaccinated OR size(contacts) > 0
WITH person, contacts ORDER BY person:Vaccinated DESC, size(contacts) DESC, person.id LIMIT $limit
WITH collect(person) AS shown, collect({person: person, contacts: contacts}) AS rows
UNWIND rows AS row
RETURN row.person AS person,
       [c IN row.contacts WHERE startNode(c) = row.person AND endNode(c) IN shown] AS contacts
