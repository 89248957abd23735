//! What programs write where a value is missing. As a node, such a mark would be a false hub.

use super::collect::{Remarks, Texts};
use locus_core::base::error::{Result, fail};

const MARKS: [&str; 7] = ["NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL"];
/// Marks that may also be real names, so they usually give only a note.
const DOUBTFUL_MARKS: [&str; 3] = ["null", "None", DASH];
/// BioGRID and MITAB write this for a missing value.
const DASH: &str = "-";

pub(super) fn is_blank(cell: &str) -> bool {
    cell.is_empty() || cell == DASH || MARKS.contains(&cell)
}

/// Refuses or notes names that mark a missing value. `is_headed` says that they come from a table with a header.
pub(super) fn check(names: &Texts, is_headed: bool, remarks: &mut Remarks) -> Result<()> {
    let mut marks = MARKS.into_iter().chain(is_headed.then_some(DASH));
    if let Some(mark) = marks.find(|&mark| names.contains(mark)) {
        fail!(
            Input,
            "`{mark}` stands at the end of a link, and usually marks a missing value; remove those rows, leave the \
             target empty to keep the other node, pick other --columns, or give --names text if it is a node"
        );
    }
    if let Some(mark) = DOUBTFUL_MARKS.into_iter().find(|&mark| names.contains(mark)) {
        remarks
            .other
            .push(format!("`{mark}` was read as a node; if it marks a missing value, remove those rows"));
    }
    Ok(())
}
