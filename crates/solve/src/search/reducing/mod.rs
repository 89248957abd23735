//! Making the problem smaller without changing its optimum.

pub mod reduced;
pub mod rules;
mod side;
