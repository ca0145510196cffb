//! The cases of a score's item: their weights and their conditions.

use laceplus_model::{
    Agreement, Case, ColumnKind, Definition, Diagnostic, FilterSign, Grade, GradedTerm, Span, ValueType,
    thousandths,
};

use super::cleaners::positional;
use super::similarities::check_parameters;
use super::{Callable, Checker, all};
use crate::findings::error;
use crate::names::{count, list, suggest_or};
use crate::tree::{self, Addend, Condition, Expression, Test, Token};
use crate::vocabulary::{DISTANCES, FILTER_SIGNS, RARITY, SAME_NAME, SCORES, meaning, words};
use crate::{MAX_CASES, MAX_CLEANERS, MAX_TERMS, MAX_TESTS, MAX_WEIGHT};

/// The names of an item's two values.
const VALUES: [&str; 2] = ["a", "b"];

impl<'a> Checker<'a> {
    /// The cases of an item on columns of these kinds.
    pub(super) fn cases(
        &mut self,
        written: &'a [tree::Case],
        kinds: [ColumnKind; 2],
        symmetric: bool,
    ) -> Option<Vec<Case>> {
        if let Some(excess) = written.get(MAX_CASES) {
            let message = format!("this item has more than {MAX_CASES} cases");
            return self.findings.refuse(error("limit", &excess.span, message, "use fewer cases"));
        }
        if let Some([_, after]) = written.windows(2).find(|pair| pair[0].condition.is_none()) {
            let help = "the case before it always holds; give that one a condition with `if`";
            return self.findings.refuse(error("case", &after.span, "this case is never reached", help));
        }
        let cases = all(written.iter().map(|case| self.case(case, kinds, symmetric)))?;
        if matches!(kinds[0], ColumnKind::Object { .. }) {
            self.findings.take(check_on_objects(&cases, written))?;
        }
        Some(cases)
    }

    fn case(&mut self, written: &'a tree::Case, kinds: [ColumnKind; 2], symmetric: bool) -> Option<Case> {
        let mut case = Case { constant: 0.0, terms: Vec::new(), order: None, agreement: None };
        let weighed = all(written.addends.iter().map(|addend| self.addend(addend, &mut case)));
        let mut parts = Vec::new();
        written.condition.iter().for_each(|condition| conjuncts(condition, &mut parts));
        let (orders, tests): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| as_order(part).is_some());
        for (test, sign) in orders.into_iter().filter_map(as_order) {
            if case.order.is_some() {
                let message = "this condition asks for a second order";
                return self.findings.refuse(error("order", &test.span, message, "keep one of them"));
            }
            case.order = Some(self.findings.take(order(test, sign, kinds, symmetric))?);
        }
        if !tests.is_empty() {
            case.agreement = Some(self.agreement(&tests, &written.span)?);
        }
        weighed.map(|_| case)
    }

    fn addend(&mut self, addend: &'a Addend, case: &mut Case) -> Option<()> {
        let number = addend.number.as_ref().map_or(Some(1.0), |it| self.findings.take(weight_number(it)))?;
        // Adding zero turns -0 into 0.
        let number = if addend.is_subtracted() { -number } else { number } + 0.0;
        let Some(graded) = &addend.graded else {
            case.constant += number;
            return Some(());
        };
        let (grade, sides) = self.findings.take(grade(graded))?;
        let (cleaners, operands) = self.sides(sides[0], sides[1])?;
        self.findings.take(check_parameters(operands, VALUES, "item"))?;
        let (code, message, help) = if number < 0.0 {
            let help = "agreement adds to a weight; for a penalty, subtract a number: `4 * jaro(a, b) - 3`";
            ("weight", "the factor of a measure cannot be negative".to_owned(), help)
        } else if cleaners.len() > MAX_CLEANERS {
            ("limit", format!("this term applies more than {MAX_CLEANERS} cleaners"), "use fewer cleaners")
        } else if case.terms.len() == MAX_TERMS {
            (
                "limit",
                format!("this weight has more than {MAX_TERMS} measures"),
                "split it into several items",
            )
        } else {
            case.terms.push(GradedTerm { factor: number, grade, cleaners });
            return Some(());
        };
        self.findings.refuse(error(code, &addend.span, message, help))
    }

    /// What these parts of a condition ask together.
    fn agreement(&mut self, parts: &[&'a Condition], span: &Span) -> Option<Agreement> {
        if let Some(test) = parts.iter().find_map(|part| nested_order(part)) {
            let help = "join an order to the rest with `and`, or give it a case of its own";
            return self.findings.refuse(error(
                "order",
                &test.span,
                "an order cannot be part of an `or`",
                help,
            ));
        }
        if let [only @ Condition::Test(test)] = parts
            && let Some(similarity) = self.plain_call(only)
            && matches!(self.file.similarities[similarity].relation, tree::Relation::Listed(_))
        {
            let operands = self.test(test)?.operands;
            self.findings.take(check_parameters(operands, VALUES, "item"))?;
            return Some(Agreement::Listed(similarity));
        }
        let mut flat = Vec::new();
        for part in all(parts.iter().map(|part| self.condition(part, VALUES)))? {
            match part {
                Definition::All(inner) => flat.extend(inner),
                part => flat.push(part),
            }
        }
        let definition = if flat.len() == 1 { flat.pop()? } else { Definition::All(flat) };
        if definition.tests().len() > MAX_TESTS {
            let message = format!("this condition has more than {MAX_TESTS} tests");
            return self.findings.refuse(error("limit", span, message, "use fewer tests and calls"));
        }
        Some(Agreement::Computed(definition))
    }

    /// The named similarity that a condition only calls, with no cleaner.
    pub(super) fn plain_call(&self, condition: &Condition) -> Option<usize> {
        let Condition::Test(Test { left: Expression::Call(call), right: None, .. }) = condition else {
            return None;
        };
        let &Callable::Similarity(index) = self.callable.get(call.name.text.as_str())? else { return None };
        call.arguments.iter().all(|argument| !matches!(argument.value, Expression::Call(_))).then_some(index)
    }
}

/// A weight, a factor, a floor or a score's threshold.
pub(super) fn weight_number(number: &Token) -> Result<f64, Diagnostic> {
    number.text.parse().ok().filter(|number: &f64| number.abs() <= MAX_WEIGHT).ok_or_else(|| {
        let help = format!("write a number from -{MAX_WEIGHT} to {MAX_WEIGHT}");
        error("limit", &number.span, "this number is too large for a score", help)
    })
}

/// What a term multiplies, and its two arguments.
fn grade(graded: &Expression) -> Result<(Grade, [&Expression; 2]), Diagnostic> {
    let example = "a weight looks like `2.5`, or `4 * jaro(a, b) + 0.5 * rarity(a, b) - 3`";
    let Expression::Call(call) = graded else {
        return Err(error("weight", graded.span(), "this is neither a number nor a measure", example));
    };
    let name = call.name.text.as_str();
    let grade = meaning(SCORES, name).map(Grade::Measure).or((name == RARITY).then_some(Grade::Rarity));
    let Some(grade) = grade else {
        let known = || words(SCORES).chain([RARITY]);
        let help = match name {
            _ if meaning(DISTANCES, name).is_some() => format!("use it in a case: `2 if {name}(a, b) <= 1`"),
            SAME_NAME => format!("use it in a case: `2 if {name}(a, b)`"),
            _ => {
                let advice = format!("a weight can use {}; a similarity goes after `if`", list(known()));
                suggest_or(name, known(), advice)
            }
        };
        return Err(error("weight", &call.name.span, format!("`{name}` is no score from 0 to 1"), help));
    };
    let &[left, right] = positional(call)?.as_slice() else {
        let message =
            format!("`{name}` compares two values, but has {}", count(call.arguments.len(), "argument"));
        return Err(error("arguments", &call.span, message, format!("write `{name}(a, b)`")));
    };
    Ok((grade, [left, right]))
}

/// The parts of a condition that `and` joins.
fn conjuncts<'a>(condition: &'a Condition, parts: &mut Vec<&'a Condition>) {
    match condition {
        Condition::All(inner) => inner.iter().for_each(|part| conjuncts(part, parts)),
        _ => parts.push(condition),
    }
}

/// A test that orders two names, with its sign.
fn as_order(condition: &Condition) -> Option<(&Test, FilterSign)> {
    let Condition::Test(test) = condition else { return None };
    let (Expression::Name(_), Some((sign, Expression::Name(_)))) = (&test.left, &test.right) else {
        return None;
    };
    let sign = meaning(FILTER_SIGNS, &sign.text)?;
    (!matches!(sign, FilterSign::Equal | FilterSign::Unequal)).then_some((test, sign))
}

fn nested_order(condition: &Condition) -> Option<&Test> {
    match condition {
        Condition::Test(_) => as_order(condition).map(|(test, _)| test),
        Condition::All(parts) | Condition::Any(parts) => parts.iter().find_map(nested_order),
    }
}

/// How `a` must stand to `b`.
fn order(
    test: &Test,
    sign: FilterSign,
    kinds: [ColumnKind; 2],
    symmetric: bool,
) -> Result<FilterSign, Diagnostic> {
    let right = test.right.as_ref().map_or(&test.left, |(_, right)| right);
    check_parameters([&test.left, right], VALUES, "item")?;
    if symmetric {
        let help = "its two rows can be taken either way round; compare with a distance, as in `date_distance(a, b) <= 3`";
        return Err(error("order", &test.span, "a score on one table cannot ask for an order", help));
    }
    let ordered = matches!(
        kinds.map(ColumnKind::value_type),
        [ValueType::Number { .. }, ValueType::Number { .. }]
            | [ValueType::Date(_) | ValueType::Time(_), ValueType::Date(_) | ValueType::Time(_)]
    );
    if !ordered {
        let help = "give both the type `number`, or both the type `date` or `time`";
        return Err(error("order", &test.span, "these two columns have no order in common", help));
    }
    let reversed = matches!(&test.left, Expression::Name(name) if name.text == VALUES[1]);
    Ok(match sign {
        FilterSign::Less if reversed => FilterSign::Greater,
        FilterSign::AtMost if reversed => FilterSign::AtLeast,
        FilterSign::Greater if reversed => FilterSign::Less,
        FilterSign::AtLeast if reversed => FilterSign::AtMost,
        sign => sign,
    })
}

fn check_on_objects(cases: &[Case], written: &[tree::Case]) -> Result<(), Diagnostic> {
    let help = "an item on objects looks like `employer: 2 if a = b else -1`";
    let is_equality = |case: &Case| case.definition().is_some_and(Definition::is_equality);
    for (index, (case, written)) in cases.iter().zip(written).enumerate() {
        if !case.terms.is_empty() || !case.is_unconditional() && (index > 0 || !is_equality(case)) {
            return Err(error("item", &written.span, "the only test on objects is one `a = b`", help));
        }
    }
    let weight = |index: usize| cases.get(index).map_or(0, |case| thousandths(case.constant));
    match written.first() {
        Some(first) if first.condition.is_some() && weight(0) < weight(1) => {
            let message = "merging these objects would lower the score";
            Err(error("weight", &first.span, message, "give `a = b` the greater weight"))
        }
        _ => Ok(()),
    }
}
