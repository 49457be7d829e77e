// Finds a round, or its neighbours in time.
CREATE INDEX l2v_round IF NOT EXISTS FOR (round:Round) ON (round.study, round.episode, round.tick)
