% What follows from the rest, though only by an induction that clingo would spell out case by case.
% implies(A,B,X,Y): every solution that merges A and B merges X and Y.
:- implies(A,B,X,Y), eq(A,B), not eq(X,Y).

#defined implies/4.

% Once a search proves hard, transitivity is also stated for the pairs that are no edges, in the classes
% of up to n members. size(Y,N): the class of Y has N.
#program transitive(n).
:- size(Y,N), N <= n, same(X,Y), same(Y,Z), X < Z, not link(Y,Z), not eq(X,Z).
