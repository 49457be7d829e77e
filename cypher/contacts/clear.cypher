// Forgets every known contact.
MATCH (:Person {study: $study})-[contact:KNOWN_CONTACT]->(:Person {study: $study})
DELETE contact
