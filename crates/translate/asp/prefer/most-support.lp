% The most active pairs that are merged.
#maximize { 1,R,X,Y : activePair(R,X,Y), eq(X,Y) }.
