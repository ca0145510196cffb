% eqO(X,Y): the objects X and Y are merged. It is an equivalence over obj/1.
eqO(X,X) :- obj(X).
eqO(Y,X) :- eqO(X,Y).
eqO(X,Z) :- eqO(X,Y), eqO(Y,Z).

% eqV(S,I,T,J): cell I of row S is merged with cell J of row T. It is an equivalence over
% valpos/2, which holds every value cell, missing ones too.
eqV(T,I,T,I) :- valpos(T,I).
eqV(T,J,S,I) :- eqV(S,I,T,J).
eqV(S,I,U,K) :- eqV(S,I,T,J), eqV(T,J,U,K).

% val(T,I,V): V is in the set that cell I of row T holds, as some cell of its class has it.
val(T,I,V) :- eqV(T,I,U,J), proj(U,J,V).

#defined obj/1.
#defined valpos/2.
#defined proj/3.
