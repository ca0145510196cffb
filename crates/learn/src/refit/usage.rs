//! How a specification uses a score to merge objects.

use laceplus_model::{Body, Clause, Comparison, Head, ScoreTest, Spec, Term, Weight, written};

/// The laxest test of one score in a rule that merges the objects of its two rows.
#[derive(Clone, Copy)]
pub struct Usage {
    pub score: usize,
    pub tables: [usize; 2],
    /// The column of the merged object in each table.
    pub ids: [usize; 2],
    pub threshold: f64,
    /// After `on average`, how far under the threshold a pair counts at most.
    pub depth: Option<f64>,
    /// For each side, whether `one_to_one` keeps its rows out of each other's classes.
    pub single: [bool; 2],
}

/// The columns in which the rows of a test have the objects that a clause merges.
fn ids(clause: &Clause, test: &ScoreTest) -> Option<[usize; 2]> {
    let Head::Objects(x, y) = clause.head else { return None };
    let column = |variable: usize, side: usize| {
        let places = &clause.body.variables[variable].places;
        places.iter().find(|place| place.atom == test.atoms[side]).map(|place| place.column)
    };
    [[x, y], [y, x]].into_iter().find_map(|[x, y]| Some([column(x, 0)?, column(y, 1)?]))
}

fn is_one_to_one(body: &Body, table: usize, id: usize) -> bool {
    let ([u, v], [literal]) = (&body.atoms[..], &body.literals[..]) else { return false };
    let asks_only_id = |terms: &[Term]| {
        terms.iter().enumerate().all(|(column, term)| (column == id) != (*term == Term::Any))
    };
    matches!(literal.comparison, Comparison::DifferentRows(..))
        && [u.table, v.table] == [table; 2]
        && u.terms == v.terms
        && asks_only_id(&u.terms)
}

impl Usage {
    pub fn all(spec: &Spec) -> Vec<Usage> {
        (0..spec.scores.len()).filter_map(|score| Usage::of(spec, score)).collect()
    }

    fn of(spec: &Spec, score: usize) -> Option<Usage> {
        let clauses = spec.rules.iter().flat_map(|rule| &rule.clauses);
        let tests = clauses.flat_map(|clause| clause.body.score_tests().map(move |(_, test)| (clause, test)));
        let merging = tests.filter(|(_, test)| test.score == score);
        let (test, ids) = merging
            .filter_map(|(clause, test)| Some((test, ids(clause, test)?)))
            .min_by_key(|(test, _)| test.threshold)?;
        let tables = spec.scores[score].tables;
        let depth = |floor: Option<Weight>| floor.map_or(f64::INFINITY, |at| written(test.threshold - at));
        let denied = || spec.denials.iter().flat_map(|denial| &denial.bodies);
        Some(Usage {
            score,
            tables,
            ids,
            threshold: written(test.threshold),
            depth: test.average.map(|average| depth(spec.averages[average].floor)),
            single: [0, 1].map(|side| {
                tables[0] != tables[1] && denied().any(|body| is_one_to_one(body, tables[side], ids[side]))
            }),
        })
    }

    pub fn is_link(&self) -> bool {
        self.tables[0] != self.tables[1]
    }
}
