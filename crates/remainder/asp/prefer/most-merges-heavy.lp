% The largest number of merged pairs, where that passes the 32 bits of a weight. share(X,Y,K,W): W is
% the K-th share of the pairs across X and Y. Clasp adds up the weights of atoms that it finds to be
% equivalent, so each share is counted on a choice of its own.
{ counted(X,Y,K) } :- eq(X,Y), share(X,Y,K,_).
:- eq(X,Y), share(X,Y,K,_), not counted(X,Y,K).
#maximize { W,X,Y,K : counted(X,Y,K), share(X,Y,K,W) }.
