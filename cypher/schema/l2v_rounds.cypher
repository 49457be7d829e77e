// Finds all the rounds of a study.
CREATE INDEX l2v_rounds IF NOT EXISTS FOR (round:Round) ON (round.study)
