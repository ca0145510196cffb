% The whole program, seen as component.lp sees a component, so that one search serves both.
eq(X,Y) :- eqO(X,Y), X < Y.
eq((S,I),(T,J)) :- eqV(S,I,T,J), (S,I) < (T,J).
same(X,Y) :- eqO(X,Y), X != Y.
weight(X,1) :- obj(X).
weight((T,I),1) :- valpos(T,I).
