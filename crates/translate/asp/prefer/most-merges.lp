% The largest number of merged pairs. weight(X,A): X stands for A objects or cells.
#maximize { A*B,X,Y : eq(X,Y), weight(X,A), weight(Y,B) }.
