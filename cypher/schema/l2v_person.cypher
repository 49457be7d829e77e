// An index, not a constraint: other people's Person nodes must stay free to hold anything.
CREATE INDEX l2v_person IF NOT EXISTS FOR (person:Person) ON (person.study, person.id)
