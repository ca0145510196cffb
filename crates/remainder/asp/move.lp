% The move m starts from a model, and applies the hard rules and the soft ones on the pairs tried(m,X,Y),
% wherever that adds to the class of a member seed(m,S). If it makes a larger solution, the model is not
% maximal. This part is ground once for each move that a search has met.
#program move(m).

% joins(m,S,Z): after the move, Z is in the class of S. made/3 has the pairs of the rules that then match.
step(m,X,Y) :- made(m,X,Y).
step(m,Y,X) :- made(m,X,Y).
enters(m,S,S) :- seed(m,S).
enters(m,S,Z) :- joins(m,S,Y), step(m,Y,Z).
joins(m,S,Z) :- enters(m,S,Z).
joins(m,S,Z) :- enters(m,S,Y), same(Y,Z).
moved(m,Z) :- joins(m,_,Z).

% valAfter/3 and after/2 are val/2 and holds/1 after the move.
gathers(m,S,V) :- joins(m,S,D), proj(D,V).
valAfter(m,C,V) :- val(C,V).
valAfter(m,C,V) :- joins(m,S,C), gathers(m,S,V).
valAfter(m,C,V) :- both(C,A,B), valAfter(m,A,V), valAfter(m,B,V).
after(m,K) :- holds(K).
after(m,K) :- ifMerged(K,X,Y), joins(m,S,X), joins(m,S,Y).
after(m,K) :- ifFilled(K,C), valAfter(m,C,V).
nearAfter(m,S,C,W) :- ifSimilar(_,S,C,_), valAfter(m,C,V), sim(S,V,W).
after(m,K) :- ifSimilar(K,S,C,D), nearAfter(m,S,C,W), valAfter(m,D,W).
after(m,K) :- ifSum(K,N), #sum { W,P : gain(K,P,W), after(m,P) } >= N.

% broken(m): the result is no solution, as it misses a hard rule or violates a denial.
made(m,X,Y) :- forcedAfter(m,X,Y).
broken(m) :- forcedAfter(m,X,Y), X < Y, not eq(X,Y), not moved(m,X).
broken(m) :- apart(X,Y), joins(m,S,X), joins(m,S,Y).
grows(m) :- tried(m,X,Y), made(m,X,Y), moved(m,X), not eq(X,Y).
:- grows(m), not broken(m).
