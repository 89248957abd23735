//! Parting the nodes of a two-sided problem into sites and places.

use super::parsed::{Links, Parsed};
use super::{ReadOptions, counts::check_claim};
use locus_core::graph::{Names, Node, SIDES};
use locus_core::{Result, base::wording::excerpt, fail};

/// Makes a site of each first end and a place of each second. `known` are further sites and places.
pub(super) fn part(parsed: Parsed, known: [&[Node]; 2], options: &ReadOptions) -> Result<Parsed> {
    let Parsed { nodes, mut links, names, mut notes, .. } = parsed;
    let shown = |node| excerpt(&*names.get(node));
    let mut is_on = [vec![false; nodes], vec![false; nodes]];
    for &(a, b) in &links.ends {
        is_on[0][a as usize] = true;
        is_on[1][b as usize] = true;
    }
    for (is_on, known) in is_on.iter_mut().zip(known) {
        known.iter().for_each(|&node| is_on[node as usize] = true);
    }
    for (_, &(a, b)) in links.ends.iter().enumerate().filter(|&(at, _)| links.is_two_way(at)) {
        let advice = match options.columns.as_deref() {
            _ if is_on[1][a as usize] || is_on[0][b as usize] => {
                "list each site first, in a table or a directed graph"
            }
            Some("1,2") => continue,
            _ => "give --columns 1,2 if the first end of each link is its site",
        };
        fail!(
            Input,
            "the link between {} and {} has no direction, so it does not say which is the site; {advice}",
            shown(a),
            shown(b)
        );
    }
    let unlinked = Vec::from_iter((0..nodes).filter(|&node| !is_on[0][node] && !is_on[1][node]));
    if let Some(&node) = unlinked.first() {
        notes.push(format!(
            "{} nodes have no link, such as `{}`; they were taken as sites",
            unlinked.len(),
            shown(node as Node)
        ));
    }
    for node in unlinked {
        is_on[0][node] = true;
    }
    let mut sides = [Vec::new(), Vec::new()];
    let mut positions = [vec![0; nodes], vec![0; nodes]];
    for (side, listed) in sides.iter_mut().enumerate() {
        for node in (0..nodes).filter(|&node| is_on[side][node]) {
            positions[side][node] = listed.len() as Node;
            listed.push(names.get(node as Node).into());
        }
    }
    for link in &mut links.ends {
        *link = (positions[0][link.0 as usize], positions[1][link.1 as usize]);
    }
    Ok(Parsed { notes, ..join(sides, links)? })
}

/// `sides` has the names of the sites and of the places, and each link has an index into each.
pub(super) fn join(sides: [Vec<String>; 2], links: Links) -> Result<Parsed> {
    let (sites, nodes) = (sides[0].len(), sides[0].len() + sides[1].len());
    check_claim(nodes as u64, 0)?;
    let names = SIDES
        .iter()
        .zip(&sides)
        .flat_map(|(side, names)| names.iter().map(move |name| format!("{side}:{name}")));
    Ok(Parsed::two_sided(sites, nodes, Names::listed(names), links))
}
