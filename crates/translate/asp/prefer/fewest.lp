% The smallest number of flaws.
#minimize { 1,F : flaw(F) }.
