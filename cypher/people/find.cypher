// The properties of those among $people who exist.
UNWIND $people AS id
MATCH (person:Person {study: $study, id: id})
USING INDEX person:Person(study, id)
RETURN properties(person) AS person
