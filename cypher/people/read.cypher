// Everyone, with their properties.
MATCH (person:Person {study: $study}) WHERE person.id IS NOT NULL
RETURN properties(person) AS person
