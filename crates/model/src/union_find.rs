//! Classes of numbered things.

/// For each of `count` things, the first thing that `pairs` connect it to.
pub fn connect(count: usize, pairs: impl IntoIterator<Item = (u32, u32)>) -> Vec<u32> {
    let mut parent: Vec<u32> = (0..count as u32).collect();
    let find = |parent: &mut [u32], mut at: u32| {
        while parent[at as usize] != at {
            parent[at as usize] = parent[parent[at as usize] as usize];
            at = parent[at as usize];
        }
        at
    };
    for (a, b) in pairs {
        let (a, b) = (find(&mut parent, a), find(&mut parent, b));
        parent[a.max(b) as usize] = a.min(b);
    }
    // A parent precedes its child, so one pass in order flattens every chain.
    for at in 0..count {
        parent[at] = parent[parent[at] as usize];
    }
    parent
}
