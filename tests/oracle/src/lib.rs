//! A brute-force LACE+ reasoner and a random case generator, for tests.
