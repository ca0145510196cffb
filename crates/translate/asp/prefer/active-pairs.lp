% activePair(R,X,Y): the body of rule R, hard or soft, has the answer {X,Y}, with X < Y.
% For an object rule that is every pair from the two matched classes.
widened(R,X,Y) :- answerO(R,X,Y).
widened(R,Z,Y) :- answerO(R,X,Y), same(X,Z).
answer(R,X,Y) :- widened(R,X,Y).
answer(R,X,Z) :- widened(R,X,Y), same(Y,Z).
answer(R,X,Y) :- answerV(R,X,Y).
activePair(R,X,Y) :- answer(R,X,Y), X < Y.
activePair(R,Y,X) :- answer(R,X,Y), Y < X.
