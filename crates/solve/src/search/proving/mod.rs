//! Methods that raise the lower bound. All but `relaxation` can prove the optimum.

mod bits;
mod bitset;
pub mod branch_and_cut;
pub mod branch_and_reduce;
pub mod cliques;
pub mod decomposition;
pub mod dense;
pub mod relaxation;
