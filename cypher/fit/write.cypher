// $fit, $traits: properties   $samples: a list of them
MATCH (study:Study {name: $study}) WHERE study.schema_version IS NOT NULL
CREATE (study)-[:LEARNED]->(fit:Fit {study: $study})-[:ESTIMATED]->(traits:Traits {study: $study})
SET fit += $fit, traits += $traits
FOREACH (row IN $samples |
  CREATE (fit)-[:SAMPLED]->(sample:Sample {study: $study}) SET sample += row)
