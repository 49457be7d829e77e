// $properties: properties to set; a null removes one
MATCH (study:Study {name: $study}) WHERE study.schema_version IS NOT NULL
SET study += $properties
