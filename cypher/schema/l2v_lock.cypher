// Makes a second claim on a study wait for the first (see study/claim).
CREATE CONSTRAINT l2v_lock IF NOT EXISTS FOR (lock:StudyLock) REQUIRE lock.study IS UNIQUE
