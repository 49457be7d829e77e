// Deletes the Study node, last of all.
MATCH (study:Study {name: $study}) WHERE study.schema_version IS NOT NULL
DETACH DELETE study
