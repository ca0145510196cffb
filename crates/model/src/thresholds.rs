//! The sizes at which the work changes its method.

/// Tests set these low, so that small cases reach the code for large ones. What is possible, certain or
/// a solution depends on none of them, and the default solution only where its order is left open.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// More groups than this under one join key get a second index.
    pub heavy_key: usize,
    /// From this many pairs of values on, an index of one set beats comparing them all.
    pub indexed_pairs: usize,
    /// From this many on, the comparison of two sets is remembered during a join.
    pub remembered_pairs: usize,
    /// Past this many pairs, a similarity's join is not kept, and values are looked up one by one instead.
    pub kept_pairs: usize,
    /// A join on two keys together is taken if it should cost at most this many times the other way.
    pub two_keys: f64,
    /// How many rows one task groups, so that its hash table fits the cache.
    pub task_rows: usize,
    /// The fewest groups that one task starts its matches from.
    pub task_groups: usize,
    /// Rounds that change fewer nodes than this are not worth waking other threads for.
    pub small_round: usize,
    /// A round that adds more groups than this may be planned anew.
    pub replanned_groups: u32,

    /// From this many objects on, a class is worth cutting along a functional dependency.
    pub tightened_class: u32,
    /// From this many members on, a contested class is searched without grounding its denials. Below
    /// that, its pairs are at most sixteen for each member.
    pub large_class: u32,
    /// The most pairs across two groups of rows that are listed, and not kept as one block.
    pub listed_pairs: usize,
    /// After this many fruitless looks at a block's partners, or two for each, they get an index.
    pub looks_for_index: usize,
    /// A try costs the size of the smaller class. From this size on, that is more than remembering a refusal.
    pub remembered_class: u32,
    /// Up to this many nodes, a lower bound with violations is repaired on the whole database before any grounding.
    pub repaired_nodes: usize,

    /// Above this many pairs, a part's possible and certain merges are looked for among witnesses before
    /// it is ground.
    pub witnessed_pairs: u64,
    /// Above this many, it is not ground for them. The ground limit bounds that too.
    pub ground_pairs: u64,
    /// Greedy solutions in other orders are tried as witnesses until this many in a row decide next to nothing.
    pub idle_shuffles: u32,
    /// Classes with more members than this get no graph of cannot-links, as its size is quadratic.
    pub graph_members: usize,
    /// Above this many ground rules, other greedy orders are tried before clingo is asked for more solutions.
    pub shuffled_rules: usize,
    /// Components share a call of clingo for a solution up to this many ground rules.
    pub solved_together: usize,
    /// The same for possible and certain, where each call takes many searches.
    pub decided_together: usize,
    /// How many conflicts a long search for any of the open goals gets, before they are taken one at a time.
    pub joint_conflicts: u64,
    /// How many steps the search for a flat component's optimum may take before clingo is asked.
    pub optimum_steps: u64,
}

impl Default for Thresholds {
    fn default() -> Thresholds {
        Thresholds {
            heavy_key: 64,
            indexed_pairs: 1 << 14,
            remembered_pairs: 16,
            kept_pairs: 16_000_000,
            two_keys: 1.0,
            task_rows: 1 << 14,
            task_groups: 128,
            small_round: 256,
            replanned_groups: 1024,
            tightened_class: 256,
            large_class: 32,
            listed_pairs: 256,
            looks_for_index: 2048,
            remembered_class: 8,
            repaired_nodes: 10_000,
            witnessed_pairs: 1 << 18,
            ground_pairs: u64::MAX,
            idle_shuffles: 6,
            graph_members: 8192,
            shuffled_rules: 50_000,
            solved_together: 20_000,
            decided_together: 1_500,
            joint_conflicts: 500,
            optimum_steps: 400_000_000,
        }
    }
}
