// Every plan, oldest first.
MATCH (:Study {name: $study})-[:PLANNED]->(plan:Plan)
RETURN properties(plan) AS plan,
       [(plan)-[dose:VACCINATES]->(person) | dose {.*, person: person.id}] AS doses
ORDER BY plan.number
