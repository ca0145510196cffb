//! Dense blocks, on which the searches for long cases are compared with brute force.

mod blocks;
mod decided;
mod existence;
mod optima;
mod slow;
