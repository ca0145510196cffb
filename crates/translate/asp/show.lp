% Each stable model is one solution.
#show eqO/2.
#show eqV/4.
