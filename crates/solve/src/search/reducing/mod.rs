//! Making the problem smaller without changing its optimum.

pub mod rules;
mod side;
