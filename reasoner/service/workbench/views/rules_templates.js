// What a new file starts with. It changes nothing until it is edited.
import { isSparql } from "./rules_language.js";

const DATALOG = `% Read :- as "if", a comma as "and", and ~ as "not". A line that starts with % is a comment.
%   triple(?s, ?p, ?o)   a statement in the data     rejected(?a, ?b)   this link joins no set
%   link(?a, ?b)         a candidate link            rotten(?x)         no link of this IRI does
%
% An example. To use it, take "% " off its lines. The name and the %%% sentence appear in proofs.

% %%% The link is rejected because its ends have different labels.
% #[name("labels-differ")]
% rejected(?a, ?b) :- link(?a, ?b), triple(?a, rdfs:label, ?x), triple(?b, rdfs:label, ?y), ?x != ?y .

`;

const SPARQL = `# Insert ?a sw:link ?b to propose a link, ?a sw:rejected ?b to reject one, or ?x a sw:Rotten.
# An example. To use it, take "# " off its lines. The name and the sentence appear in proofs.

# # @name labels-differ
# # The link is rejected because its ends have different labels.
# INSERT { ?a sw:rejected ?b }
# WHERE { ?a sw:link ?b ; rdfs:label ?x . ?b rdfs:label ?y FILTER (?x != ?y) }

`;

export const template = (name) => (isSparql(name) ? SPARQL : DATALOG);
