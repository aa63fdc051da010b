//! Places a directed graph in layers, top to bottom. Boxes take the even rows. Each edge has a waypoint of its own in
//! every row that it crosses, which keeps parallel edges apart and leaves room for a label.

/// With more than this, an edge has one waypoint and may pass behind boxes.
const MAX_WAYPOINTS: usize = 4_000;
const SWEEPS: usize = 24;
const ROW_HEIGHT: f64 = 48.0;
const GAP: f64 = 16.0;
const MARGIN: f64 = 32.0;

pub struct Link {
    pub from: usize,
    pub to: usize,
    pub label_width: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub struct Layout {
    pub size: Point,
    pub centres: Vec<Point>,
    /// For each link, its waypoints from source to target. The label belongs at the middle one.
    pub routes: Vec<Vec<Point>>,
}

#[derive(Default)]
struct Slot {
    row: usize,
    width: f64,
    x: f64,
    /// Those above, and those below.
    neighbours: [Vec<usize>; 2],
}

pub fn layout(widths: &[f64], links: &[Link]) -> Layout {
    let rows = rows(widths.len(), links);
    let mut slots: Vec<Slot> =
        widths.iter().zip(&rows).map(|(&width, &row)| Slot { row, width, ..Slot::default() }).collect();
    let is_roomy = links.iter().map(|link| rows[link.from].abs_diff(rows[link.to])).sum::<usize>() <= MAX_WAYPOINTS;
    let routes: Vec<Vec<usize>> = links.iter().map(|link| add_route(&mut slots, link, is_roomy)).collect();
    arrange(&mut slots);

    let left = slots.iter().map(|slot| slot.x - slot.width / 2.0).fold(f64::INFINITY, f64::min) - MARGIN;
    let point = |at: usize| Point { x: slots[at].x - left, y: MARGIN + slots[at].row as f64 * ROW_HEIGHT };
    let size = (0..slots.len()).fold(Point { x: 0.0, y: 0.0 }, |size, at| Point {
        x: size.x.max(point(at).x + slots[at].width / 2.0 + MARGIN),
        y: size.y.max(point(at).y + MARGIN),
    });
    Layout {
        size,
        centres: (0..widths.len()).map(point).collect(),
        routes: routes.into_iter().map(|route| route.into_iter().map(point).collect()).collect(),
    }
}

/// Every link leads downwards, but for those that close a cycle.
fn rows(count: usize, links: &[Link]) -> Vec<usize> {
    let mut targets = vec![Vec::new(); count];
    links.iter().for_each(|link| targets[link.from].push(link.to));
    let (mut seen, mut finished) = (vec![false; count], Vec::new());
    let mut pending: Vec<(usize, bool)> = (0..count).rev().map(|node| (node, false)).collect();
    while let Some((node, is_leaving)) = pending.pop() {
        if is_leaving {
            finished.push(node);
        } else if !std::mem::replace(&mut seen[node], true) {
            pending.push((node, true));
            pending.extend(targets[node].iter().rev().map(|&target| (target, false)));
        }
    }
    let (mut rows, mut placed) = (vec![0; count], vec![false; count]);
    for &node in finished.iter().rev() {
        placed[node] = true;
        targets[node].retain(|&target| !placed[target]);
        targets[node].iter().for_each(|&target| rows[target] = rows[target].max(rows[node] + 2));
    }
    // A box with nothing above it comes down to its targets.
    for node in 0..count {
        if rows[node] == 0 {
            rows[node] = targets[node].iter().map(|&target| rows[target] - 2).min().unwrap_or(0);
        }
    }
    rows
}

fn add_route(slots: &mut Vec<Slot>, link: &Link, is_roomy: bool) -> Vec<usize> {
    let is_upward = slots[link.from].row > slots[link.to].row;
    let (top, bottom) = if is_upward { (link.to, link.from) } else { (link.from, link.to) };
    let first = slots[top].row + 1;
    let end = if is_roomy { slots[bottom].row.max(first + 1) } else { first + 1 };
    let mut route: Vec<usize> = (slots.len()..).take(end - first).collect();
    slots.extend((first..end).map(|row| Slot { row, ..Slot::default() }));
    slots[route[route.len() / 2]].width = link.label_width;
    for pair in [&[top], &route[..], &[bottom]].concat().windows(2) {
        slots[pair[0]].neighbours[1].push(pair[1]);
        slots[pair[1]].neighbours[0].push(pair[0]);
    }
    if is_upward {
        route.reverse();
    }
    route
}

/// Moves each slot towards its neighbours: first those of one side at a time, which untangles, and then all.
fn arrange(slots: &mut [Slot]) {
    let mut rows = vec![Vec::new(); slots.iter().map(|slot| slot.row + 1).max().unwrap_or(0)];
    slots.iter().enumerate().for_each(|(at, slot)| rows[slot.row].push(at));
    for sweep in 0..SWEEPS {
        let sides = if sweep < SWEEPS / 2 { sweep % 2..sweep % 2 + 1 } else { 0..2 };
        for row in &mut rows {
            for &at in row.iter() {
                let others: Vec<f64> =
                    slots[at].neighbours[sides.clone()].iter().flatten().map(|&n| slots[n].x).collect();
                if !others.is_empty() {
                    slots[at].x = others.iter().sum::<f64>() / others.len() as f64;
                }
            }
            row.sort_by(|&one, &other| slots[one].x.total_cmp(&slots[other].x));
            separate(slots, row);
        }
        rows.reverse();
    }
}

/// Removes overlaps with the least squared movement: slots that touch move as one block, to their mean.
fn separate(slots: &mut [Slot], row: &[usize]) {
    let (mut offsets, mut used) = (Vec::new(), 0.0);
    let mut blocks: Vec<(f64, usize)> = Vec::new();
    for &at in row {
        let offset = used + slots[at].width / 2.0;
        used += slots[at].width + GAP;
        offsets.push(offset);
        let (mut sum, mut count) = (slots[at].x - offset, 1);
        while let Some(last) = blocks.pop_if(|last| last.0 / last.1 as f64 > sum / count as f64) {
            (sum, count) = (sum + last.0, count + last.1);
        }
        blocks.push((sum, count));
    }
    let shifts = blocks.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count));
    row.iter().zip(offsets).zip(shifts).for_each(|((&at, offset), shift)| slots[at].x = offset + shift);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_and_edges_keep_apart_in_any_graph() {
        let mut random = fastrand::Rng::with_seed(1);
        for (count, edges) in [(1, 2), (2, 5), (8, 12), (20, 40), (200, 1000)] {
            let link = |_| Link { from: random.usize(..count), to: random.usize(..count), label_width: 60.0 };
            let Layout { size, centres, routes } =
                layout(&vec![60.0; count], &(0..edges).map(link).collect::<Vec<_>>());
            let points: Vec<Point> =
                centres.into_iter().chain(routes.iter().map(|route| route[route.len() / 2])).collect();
            for (at, one) in points.iter().enumerate() {
                assert!(30.0 < one.x && one.x + 30.0 < size.x && one.y < size.y);
                assert!(points[..at].iter().all(|other| one.y != other.y || (one.x - other.x).abs() > 60.0));
            }
        }
    }
}
