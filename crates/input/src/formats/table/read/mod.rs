//! Reading a whole table, once its layout is settled.

mod counts;
pub(super) mod links;
pub(super) mod lists;
pub(super) mod matrix;
mod names;
