mod beliefs;
mod distributions;
mod extremes;
mod literal;
mod models;
mod search;
mod steps;
mod theory;
