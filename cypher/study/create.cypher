// $properties: the schema version, and whatever else the study starts with
MERGE (study:Study {name: $study})
ON CREATE SET study += $properties
