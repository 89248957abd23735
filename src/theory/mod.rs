//! Mean-field predictions for large random graphs.

mod best_response;
mod degrees;
mod replica;

pub use best_response::{best_response, closed_form};
pub use degrees::Degrees;
pub use replica::replica_symmetric_minimum;
