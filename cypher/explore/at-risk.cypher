// Those at risk now: not positive in the latest round, with contacts who were.
// The risk is that of being infected by one of them in the next round, without a dose.
// $study: study name
// $limit: rows to return (default 20)
MATCH (:Study {name: $study})-[:LEARNED]->(fit:Fit), (round:Round {study: $study})
WITH fit, round ORDER BY round.tick DESC, round.episode DESC LIMIT 1
MATCH (round)<-[:POSITIVE_AT]-(other:Person)-[contact:INFERRED_CONTACT]-(person:Person)
WHERE NOT (person)-[:POSITIVE_AT]->(round)
WITH fit, person, other, contact ORDER BY contact.probability DESC, other.id
WITH fit, person, collect(other.id) AS positive_contacts, collect(contact.probability) AS chances
RETURN person.id AS person,
       1 - reduce(escape = 1.0, chance IN chances | escape * (1 - chance * fit.p_inf)) AS risk,
       positive_contacts, person:Vaccinated AS in_plan
ORDER BY risk DESC, person
LIMIT $limit
