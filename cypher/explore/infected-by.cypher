// Who probably infected a person who turned positive at some time.
// Contacts who were positive in the round before share the blame with infection from outside.
// $study: study name
// $person: their id
// $at: the date or number of the round in which they turned positive
MATCH (:Study {name: $study})-[:LEARNED]->(fit:Fit)
MATCH (person:Person {study: $study, id: $person})-[:POSITIVE_AT]->(round:Round)<-[:NEXT]-(before)
WHERE (toString(round.at) = $at OR toString(round.at) STARTS WITH $at + 'T')
  AND NOT (person)-[:POSITIVE_AT]->(before)
WITH [{source: '(outside)', probability: null, risk: coalesce(fit.background, 0.0)}]
   + [(person)-[contact:INFERRED_CONTACT]-(other) WHERE (other)-[:POSITIVE_AT]->(before)
      | {source: other.id, probability: contact.probability, risk: contact.probability * fit.p_inf}]
     AS suspects
WITH suspects, reduce(total = 0.0, suspect IN suspects | total + suspect.risk) AS total
UNWIND suspects AS suspect
RETURN suspect.source AS source, CASE total WHEN 0 THEN 1.0 ELSE suspect.risk / total END AS share,
       suspect.probability AS contact_probability
ORDER BY share DESC, source
