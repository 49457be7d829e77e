// The study's own properties. A Study node without a schema version is somebody else's.
MATCH (study:Study {name: $study}) WHERE study.schema_version IS NOT NULL
RETURN properties(study) AS study
