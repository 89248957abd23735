//! Checks of the counts that a file declares.

use locus_core::{Result, fail, limits};

/// Refuses a header's counts at once if no graph may be that large.
pub(super) fn check_claim(nodes: u64, links: u64) -> Result<()> {
    if nodes > limits::NODES {
        fail!(Limit, "{nodes} nodes are declared, past the limit of {}", limits::NODES);
    }
    if links > limits::LINKS {
        fail!(Limit, "{links} links are declared, past the limit of {}", limits::LINKS);
    }
    Ok(())
}

/// Refuses a declared node count that is far larger than the links can account for.
pub(super) fn check_mentioned(nodes: u64, links: usize) -> Result<()> {
    let most = limits::UNMENTIONED_NODES;
    if nodes > 2 * links as u64 + most {
        fail!(
            Limit,
            "{nodes} nodes are declared for {links} links, past the limit of {most} nodes without one"
        );
    }
    Ok(())
}

pub(super) fn check_count(what: &str, declared: u64, found: u64) -> Result<()> {
    if found != declared {
        let advice = if found < declared {
            "the file is cut short; download or copy it again"
        } else {
            "correct the header"
        };
        fail!(Input, "{declared} {what} were declared and {found} found: {advice}");
    }
    Ok(())
}
