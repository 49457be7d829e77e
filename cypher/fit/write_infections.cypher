// $rows: maps of person, the infection's properties, and the people and places that it may be from.
// Those are lists, which are quicker to send: route, probability, and the id or kind, name and within.
UNWIND $rows AS row
MATCH (person:Person {study: $study, id: row.person}) USING INDEX person:Person(study, id)
CREATE (person)-[:ACQUIRED]->(infection:Infection {study: $study})
SET infection += row.infection
WITH infection, row
CALL (infection, row) {
  UNWIND row.people AS suspect
  MATCH (source:Person {study: $study, id: suspect[2]}) USING INDEX source:Person(study, id)
  CREATE (infection)-[:CAUGHT_FROM {route: suspect[0], probability: suspect[1]}]->(source)
}
CALL (infection, row) {
  UNWIND row.places AS suspect
  MATCH (source:Place {study: $study, kind: suspect[2], name: suspect[3]})
  WHERE source.within = suspect[4]
  CREATE (infection)-[:CAUGHT_FROM {route: suspect[0], probability: suspect[1]}]->(source)
}
