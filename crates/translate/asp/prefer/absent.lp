% A flaw is a pair that is active for some rule and not merged.
flaw((X,Y)) :- activePair(_,X,Y), not eq(X,Y).
