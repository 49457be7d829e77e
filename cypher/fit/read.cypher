// The fit, with what it knows of each person, and its sampled networks.
MATCH (:Study {name: $study})-[:LEARNED]->(fit:Fit)-[:ESTIMATED]->(traits:Traits)
RETURN properties(fit) AS fit, properties(traits) AS traits,
       [(fit)-[:SAMPLED]->(sample:Sample) | properties(sample)] AS samples
