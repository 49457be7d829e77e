// The people whose attributes read as given.
// $conditions: maps of name and value
MATCH (person:Person {study: $study}) WHERE person.id IS NOT NULL
  AND all(condition IN $conditions WHERE toStringOrNull(person[condition.name]) = condition.value)
RETURN person.id AS id
