// Holds a study for one writer. The transaction is never committed, so nothing is left behind,
// and the server lets go by itself when the writer dies.
CREATE (:StudyLock {study: $study})
