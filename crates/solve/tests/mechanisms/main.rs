//! The mechanisms against their literal twins, exact odds and theory.

mod beliefs;
mod distributions;
mod dynamics;
mod extremes;
mod labels;
mod literal;
mod protocol;
mod search;
mod steps;
mod support;
mod tails;
mod theory;
