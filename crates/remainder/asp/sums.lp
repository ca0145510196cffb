% Condition K asks that a score gains N thousandths. It gains W once condition P holds.
holds(K) :- ifSum(K,N), #sum { W,P : gain(K,P,W), holds(P) } >= N.
