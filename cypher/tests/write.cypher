// Stores whole rounds. The people are looked up once, and each round points into that list.
// $people: ids   $rounds: maps of episode, tick, and the positions of the positive and negative
UNWIND range(0, size($people) - 1) AS position
MATCH (person:Person {study: $study, id: $people[position]})
USING INDEX person:Person(study, id)
WITH person ORDER BY position
WITH collect(person) AS people
UNWIND $rounds AS row
MATCH (round:Round {study: $study, episode: row.episode, tick: row.tick})
USING INDEX round:Round(study, episode, tick)
FOREACH (person IN [position IN row.positive | people[position]] |
  CREATE (person)-[:POSITIVE_AT]->(round))
FOREACH (person IN [position IN row.negative | people[position]] |
  CREATE (person)-[:NEGATIVE_AT]->(round))
RETURN count(*) AS rounds, min(size(people)) AS people
