//! The unit tests, for `tests/unit.rs`. This is not part of the API.
//!
//! With `#[test]`, cargo would optimise the whole crate a second time for them. So they are compiled with the library
//! itself, whenever tests are built. A test that nobody registers is an unused function, which the lint refuses.

/// A function that panics if its test fails.
pub struct UnitTest {
    pub path: &'static str,
    pub run: fn(),
}

inventory::collect!(UnitTest);

pub fn all() -> impl Iterator<Item = &'static UnitTest> {
    inventory::iter.into_iter()
}

/// Makes tests of these functions.
macro_rules! register {
    ($($name:ident),+ $(,)?) => {$(
        inventory::submit!($crate::unit_tests::UnitTest {
            path: concat!(module_path!(), "::", stringify!($name)),
            run: $name,
        });
    )+};
}
pub(crate) use register;
