% A flaw is a rule with a pair that is active for it and not merged.
flaw((R,X,Y)) :- activePair(R,X,Y), not eq(X,Y).
