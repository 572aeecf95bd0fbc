//! Which bindings of a recursive `let` really depend on each other.

use rustc_hash::FxHashMap;

use super::term::{Term, Var};

/// Bindings that need each other, by index.
pub(crate) struct Group {
    pub members: Vec<usize>,
    /// False for a single binding that does not mention itself.
    pub recursive: bool,
    /// Whether another group mentions a member.
    pub is_needed: bool,
}

/// The strongly connected components, each after those it needs, by Tarjan's algorithm.
pub(crate) fn groups(vars: &[Var], terms: &[Term]) -> Vec<Group> {
    const FINISHED: usize = usize::MAX;
    let indices: FxHashMap<_, _> = vars.iter().zip(0..).collect();
    let needs =
        |term: &Term| term.free().iter().filter_map(|var| indices.get(var).copied()).collect();
    let edges: Vec<Vec<usize>> = terms[..vars.len()].iter().map(needs).collect();
    // For each binding met, the lowest place on `open` that it is known to reach.
    let mut lowest = vec![None; vars.len()];
    let (mut groups, mut open, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..vars.len() {
        let mut entering = Some(root).filter(|&root| lowest[root].is_none());
        loop {
            if let Some(binding) = entering.take() {
                lowest[binding] = Some(open.len());
                path.push((binding, open.len(), 0));
                open.push(binding);
            }
            let Some((binding, place, edge)) = path.last_mut() else { break };
            match edges[*binding].get(*edge) {
                Some(&next) if lowest[next].is_none() => entering = Some(next),
                Some(&next) => {
                    lowest[*binding] = lowest[*binding].min(lowest[next]);
                    *edge += 1;
                }
                None => {
                    if lowest[*binding] == Some(*place) {
                        let mut members = open.split_off(*place);
                        members.sort_unstable();
                        members.iter().for_each(|&member| lowest[member] = Some(FINISHED));
                        let recursive = members.len() > 1 || edges[*binding].contains(binding);
                        groups.push(Group { members, recursive, is_needed: false });
                    }
                    path.pop();
                }
            }
        }
    }
    // Those that need a group come after it.
    let mut mentioned = vec![false; vars.len()];
    for group in groups.iter_mut().rev() {
        group.is_needed = group.members.iter().any(|&member| mentioned[member]);
        group
            .members
            .iter()
            .flat_map(|&member| &edges[member])
            .for_each(|&own| mentioned[own] = true);
    }
    groups
}
