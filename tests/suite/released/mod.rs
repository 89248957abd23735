//! Every public item of each release, at its path and with its type. Each file passes against the release
//! that it names, so add files and never change one.

/// Compiles only if each item has the type beside it.
macro_rules! has_type {
    ($($item:expr => $type:ty;)*) => { $(let _: $type = $item;)* };
}

/// Compiles only if the types have the traits.
macro_rules! has_traits {
    ($($type:ty),+ : $($traits:tt)+) => {{
        fn check<T: $($traits)+>() {}
        $(check::<$type>();)+
    }};
}

mod commands;
mod d776bb3;
mod f9256d5;
#[path = "4a584de.rs"]
mod release_4a584de;
