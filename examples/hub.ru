# The same check as hub.dl. Try: samewise saturate examples/links.ttl --with examples/hub.ru

PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX sw: <urn:samewise:>

# @name hub
# An IRI without a label that claims to be three or more things names none of them.
INSERT { ?x a sw:Rotten }
WHERE {
    { SELECT ?x (COUNT(?y) AS ?n) WHERE { ?x owl:sameAs ?y } GROUP BY ?x }
    FILTER (?n >= 3)
    FILTER NOT EXISTS { ?x rdfs:label ?label }
}
