//! Random geometric graphs: uniform points on the unit torus, linked within the radius that gives the mean
//! degree c. Nodes are numbered cell by cell, so neighbours lie close in memory.

use super::{Generator, LINK_BYTES, Links, check_links, simplified, size::Size};
use locus_core::base::spec::{Entry, Spec};
use locus_core::graph::{Degrees, LinkSet, counts_to_starts};
use locus_core::{Result, fail, stream::Stream};
use rand::RngExt;
use std::{f64::consts::PI, sync::Arc};

/// A disc of larger radius would overlap itself on the torus.
const LARGEST_RADIUS: f64 = 0.5;

/// Each coordinate in units of 2⁻³², so that differences wrap around the torus by themselves.
type Point = [u32; 2];

#[derive(Debug)]
struct Geometric(Size);

pub(super) const ENTRY: Entry<dyn Generator> = Entry { name: "geometric", options: &["n", "c"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Generator>> {
    let model = Geometric(Size::read(spec)?);
    if model.radius() > LARGEST_RADIUS {
        let nodes = model.0.nodes;
        let most = (PI * LARGEST_RADIUS.powi(2) * f64::from(nodes - 1) * 100.0).floor() / 100.0;
        fail!(Parameter, "that radius would reach around the torus: on n={nodes} nodes c is at most {most}");
    }
    Ok(Arc::new(model))
}

impl Geometric {
    fn radius(&self) -> f64 {
        (self.0.mean_degree / (PI * f64::from(self.0.nodes.max(2) - 1))).sqrt()
    }

    /// Each cell is at least a radius wide, so a point's neighbours lie in the nine cells around it.
    fn cells_per_side(&self) -> usize {
        match ((1.0 / self.radius()) as usize).min(self.0.nodes.isqrt() as usize) {
            ..3 => 1,
            side => side,
        }
    }
}

impl Generator for Geometric {
    fn size(&self) -> Size {
        self.0
    }

    fn links(&self, stream: &mut Stream) -> Result<LinkSet> {
        let side = self.cells_per_side();
        let place = |coordinate: u32| ((u64::from(coordinate) * side as u64) >> u32::BITS) as usize;
        let cell = |point: &Point| place(point[0]) * side + place(point[1]);
        let mut points: Vec<Point> = (0..self.0.nodes).map(|_| [stream.random(), stream.random()]).collect();
        points.sort_unstable_by_key(|point| (cell(point), *point));
        let mut starts = vec![0; side * side + 1];
        for point in &points {
            starts[cell(point)] += 1;
        }
        counts_to_starts(&mut starts);

        let reach = (self.radius().powi(2) * 2f64.powi(2 * u32::BITS as i32)) as u64;
        let squared = |a: u32, b: u32| u64::from((a.wrapping_sub(b) as i32).unsigned_abs()).pow(2);
        let steps = if side == 1 { vec![0] } else { vec![side - 1, 0, 1] };
        let mut links = Links::with_capacity(self.0.links as usize);
        for (node, &[x, y]) in (0..).zip(&points) {
            for (across, along) in
                steps.iter().flat_map(|across| steps.iter().map(move |along| (across, along)))
            {
                let near = (place(x) + across) % side * side + (place(y) + along) % side;
                for other in starts[near]..starts[near + 1].min(node) {
                    let [other_x, other_y] = points[other as usize];
                    if squared(x, other_x) + squared(y, other_y) < reach {
                        links.push((other, node));
                    }
                }
            }
        }
        check_links(links.len() as u64)?;
        drop((points, starts));
        Ok(simplified(self.0.nodes, &links))
    }

    fn peak_bytes(&self) -> u64 {
        (size_of::<Point>() + size_of::<u32>()) as u64 * u64::from(self.0.nodes) + LINK_BYTES * self.0.links
    }

    fn degrees(&self) -> Degrees {
        Degrees::Poisson { mean: self.0.mean_degree }
    }
}
