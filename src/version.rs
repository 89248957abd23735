//! Which build of locus this is.

/// The release.
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The commit, if the build could know it. It ends in `-modified` if the source had changes.
pub(crate) fn commit() -> Option<&'static str> {
    Some(env!("LOCUS_COMMIT")).filter(|commit| !commit.is_empty())
}

/// Both. The ranks of a run must agree in it.
pub(crate) fn build() -> String {
    commit().map_or(VERSION.into(), |commit| format!("{VERSION} at commit {commit}"))
}
