// $contacts: maps of source, target, probability, exposed and infected
UNWIND $contacts AS row
MATCH (a:Person {study: $study, id: row.source}) USING INDEX a:Person(study, id)
WITH a, row
MATCH (b:Person {study: $study, id: row.target}) USING INDEX b:Person(study, id)
CREATE (a)-[:INFERRED_CONTACT {
  probability: row.probability, exposed: row.exposed, infected: row.infected}]->(b)
