// The number by which Graph Data Science knows each person.
MATCH (person:Person {study: $study}) WHERE person.id IS NOT NULL
RETURN id(person) AS node, person.id AS id
