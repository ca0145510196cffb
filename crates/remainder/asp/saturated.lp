% What every maximal solution satisfies, so that a search among them skips most other solutions.
% A merge that can start no violation is made once it is active.
:- active(X,Y), X < Y, harmless(X), not eq(X,Y).

% Where only apart/2 can object to a merge, an active one is made unless it does.
clash(X,Y) :- apart(X,Y), pairwise(X).
clash(Y,X) :- apart(X,Y), pairwise(X).
repels(Y,C) :- clash(C,Y).
repels(Y,C) :- clash(C,D), same(D,Y).
blocked(X,Y) :- edge(X,Y), repels(Y,X).
blocked(X,Y) :- edge(X,Y), repels(Y,C), same(C,X).
:- active(X,Y), X < Y, pairwise(X), not eq(X,Y), not blocked(X,Y).

#defined harmless/1.
#defined pairwise/1.
