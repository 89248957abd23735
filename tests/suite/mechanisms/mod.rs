mod commands;
mod groups;
mod thermodynamics;
