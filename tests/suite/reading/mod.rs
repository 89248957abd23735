mod as_saved;
mod cases;
mod limits;
mod mutations;
mod round_trip;
mod writers;
