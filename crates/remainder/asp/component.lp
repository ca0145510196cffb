% A number stands for a class that is already merged, of objects or of cells, so eq/2 is both
% eqO and eqV, with the smaller number first. It is the least equivalence over the merges made.
{ eq(X,Y) } :- active(X,Y), X < Y.
eq(X,Y) :- forced(X,Y), X < Y.
same(X,Y) :- eq(X,Y).
same(Y,X) :- eq(X,Y).

% A class is connected by edges, the pairs that some rule can merge, so transitivity needs only
% those. apart/2 holds the pairs that a denial forbids whatever else is merged.
link(X,Y) :- edge(X,Y).
link(Y,X) :- edge(X,Y).
eq(X,Z) :- same(X,Y), link(Y,Z), same(Y,Z), X < Z, not apart(X,Z).
:- same(X,Y), link(Y,Z), same(Y,Z), apart(X,Z).
:- eq(X,Y), apart(X,Y).

% val(C,V): the value V is in the set that C holds. both(C,A,B): C is the intersection of A and B.
val(C,V) :- proj(C,V).
val(C,V) :- same(C,D), proj(D,V).
val(C,V) :- both(C,A,B), val(A,V), val(B,V).

% holds(K): condition K holds. It asks that two classes are merged, that a set is not empty,
% or that two sets have members that similarity S relates.
holds(K) :- ifMerged(K,X,Y), eq(X,Y).
holds(K) :- ifFilled(K,C), val(C,V).
near(S,C,W) :- ifSimilar(_,S,C,_), val(C,V), sim(S,V,W).
holds(K) :- ifSimilar(K,S,C,D), near(S,C,W), val(D,W).

#defined active/2.
#defined forced/2.
#defined edge/2.
#defined apart/2.
#defined proj/2.
#defined both/3.
#defined sim/3.
#defined ifMerged/3.
#defined ifFilled/2.
#defined ifSimilar/4.
