// Finds all the people of a study.
CREATE INDEX l2v_people IF NOT EXISTS FOR (person:Person) ON (person.study)
