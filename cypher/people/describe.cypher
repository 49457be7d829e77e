// $people: maps of id and properties; a null removes a property
UNWIND $people AS row
MATCH (person:Person {study: $study, id: row.id})
USING INDEX person:Person(study, id)
SET person += row.properties
