//! Methods that find a smaller set.

pub mod crossover;
pub mod decimation;
pub mod local_search;
pub mod region_cutter;
pub mod regions;
pub mod tournament;
pub mod whole_walk;
