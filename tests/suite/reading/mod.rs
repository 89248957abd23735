pub mod as_saved;
mod cases;
mod limits;
mod misreads;
mod mutations;
mod near_misses;
mod tables;

#[path = "../../common/mutating.rs"]
mod mutating;
#[path = "../../common/writers.rs"]
mod writers;
