//! The query of a medium case.

use super::sketch::Sketch;
use super::{Dice, Plan};

/// The statements of the query `ask`, whose answers turn on which records are merged.
pub fn ask(dice: &mut Dice, plan: &Plan) -> Vec<String> {
    let width = dice.pick(&[0, 1, 1, 2, 2, 2]);
    (0..dice.pick(&[1, 1, 1, 2])).map(|_| statement(dice, plan, width)).collect()
}

fn statement(dice: &mut Dice, plan: &Plan, width: usize) -> String {
    let mut sketch = Sketch::one_object(&plan.tables(dice));
    let mut spots = vec![(0, "id"), (0, "name"), (1, "tag"), (1, "name")];
    match dice.between(1, 6) {
        1 => sketch.compare("alike($, $)", "name"),
        2 => spots.push((sketch.attach("P", "id", (1, "ref")), "name")),
        3 if plan.has_links() => spots.push(sketch.link(1)),
        _ => {}
    }
    if width < 2 {
        sketch.constant((0, "tag"), "red");
        sketch.constant((1, "zip"), "k0");
    }
    let mut outputs = vec![];
    for spot in dice.shuffled(spots).into_iter().take(width) {
        let row = format!("r{}", spot.0);
        outputs.push(if dice.chance(20) && !outputs.contains(&row) { row } else { sketch.variable(spot) });
    }
    let head = if outputs.is_empty() { String::new() } else { format!("({})", outputs.join(", ")) };
    format!("query ask{head}: {sketch}")
}
