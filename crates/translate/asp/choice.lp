% A soft rule makes a pair active. An active pair is either merged or left apart (neqO, neqV).
eqO(X,Y) :- activeO(X,Y), not neqO(X,Y).
neqO(X,Y) :- activeO(X,Y), not eqO(X,Y).
eqV(S,I,T,J) :- activeV(S,I,T,J), not neqV(S,I,T,J).
neqV(S,I,T,J) :- activeV(S,I,T,J), not eqV(S,I,T,J).

#defined activeO/2.
#defined activeV/4.
