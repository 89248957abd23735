//! Mean-field predictions for large random graphs, from their degrees.

pub mod best_response;
pub mod bethe;
pub mod replica;
