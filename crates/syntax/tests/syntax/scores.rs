//! `score` statements, and `on average`.

use laceplus_model::{Agreement, FilterSign, Grade, Measure, RelatedCase, RelatedColumn};
use laceplus_syntax::print;

use crate::checked;

pub const SCORES: &str = r#"entity c, o, e;
table Customer(id: c, given, family, born: date, employer: e) from "c.csv";
table Order(id: o, buyer: c, product, day: time, total: number) from "o.csv";
similarity nickname from "n.csv";
similarity typo(a, b) = edit_distance(a, b) <= 1;
score same(Customer):
  born: 6.4 if a = b else 2.5 if typo(fold(b), fold(a)) or same_name(a, b) else -3,
  family: 1 + 4.1 * damerau(lower(a), lower(b)) + 0.4 * rarity(a, b) -3.5,
  given with family: 1.5 if nickname(a, b) else jaro(a, b),
  employer: 2 if a = b else -1,
  Order(buyer: id).product: 3 if a = b else 1 if typo(a, b) else 0.5 if nickname(a, b);
score bought(Customer, Order):
  born with day: 1 if b > a and (date_distance(a, b) <= 3 or a = b) else 0.5 if a <= b,
  Customer(id: id).given with Order(buyer: buyer).product: 2 if trigram(substitute(a, "w.csv"), substitute(b, "w.csv")) >= 0.5,
  family with product: 2 * tfidf(substitute(a, "x.csv"), substitute(b, "x.csv"));
"#;

#[test]
fn a_score_resolves_to_columns_and_cases() {
    let spec = checked(SCORES);
    let [same, bought] = &spec.scores[..] else { panic!() };
    assert_eq!([same.tables, bought.tables], [[0, 0], [0, 1]]);
    let items: Vec<_> = same.items.iter().map(|item| (item.columns, item.mirrored)).collect();
    assert_eq!(items, [([3, 3], false), ([2, 2], false), ([1, 2], false), ([2, 1], true), ([4, 4], false)]);
    let graded = &same.items[1].cases[0];
    let terms: Vec<_> = graded.terms.iter().map(|term| (term.factor, term.grade)).collect();
    assert_eq!(
        (graded.constant, terms),
        (-2.5, vec![(4.1, Grade::Measure(Measure::Damerau)), (0.4, Grade::Rarity)])
    );
    assert_eq!(same.items[2].cases[0].agreement, Some(Agreement::Listed(0)));
    assert_eq!(same.related[0].columns, [RelatedColumn { table: 1, key: 1, own: 0, column: 2 }; 2]);
    let case = |(weight, similarity)| RelatedCase { weight, similarity };
    assert_eq!(same.related[0].cases, [(3000, None), (1000, Some(1)), (500, Some(0))].map(case));
    let orders: Vec<_> = bought.items[0].cases.iter().map(|case| case.order).collect();
    assert_eq!(orders, [Some(FilterSign::Less), Some(FilterSign::AtMost)]);
    assert_eq!(&SCORES[same.items[4].span.clone()], "employer: 2 if a = b else -1");
    assert!(spec.word_lists().iter().map(|(list, _)| &list.name).eq(["w.csv", "x.csv"]));
}

#[test]
fn a_score_is_printed_an_item_a_line() {
    let expected = "score same(Customer):
  born: 6.4 if a = b else 2.5 if edit_distance(fold(a), fold(b)) <= 1 or same_name(a, b) else -3,
  family: 4.1 * damerau(lower(a), lower(b)) + 0.4 * rarity(a, b) - 2.5,
  given with family: 1.5 if nickname(a, b) else 1 * jaro(a, b),
  employer: 2 if a = b else -1,
  Order(buyer: id).product: 3 if a = b else 1 if typo(a, b) else 0.5 if nickname(a, b);
score bought(Customer, Order):
  born with day: 1 if a < b and (date_distance(a, b) <= 3 or a = b) else 0.5 if a <= b,
";
    let printed = print(&checked(SCORES));
    assert!(printed.contains(expected), "{printed}");
}
