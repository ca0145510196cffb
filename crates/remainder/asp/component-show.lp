% The merges that each model makes among the contested objects and cells, in their own names.
merged(X,X) :- object(X,_).
merged(X,X) :- cell(X,_,_).
merged(X,Y) :- same(X,Y).
eqO(A,B) :- merged(X,Y), object(X,A), object(Y,B).
eqV(S,I,T,J) :- merged(X,Y), cell(X,S,I), cell(Y,T,J).

#defined object/2.
#defined cell/3.
#show eqO/2.
#show eqV/4.
