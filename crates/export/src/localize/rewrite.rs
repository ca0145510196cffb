//! The specification with values in place of objects.

use laceplus_data::canonical;
use laceplus_model::{
    Atom, Body, Clause, ColumnKind, Comparison, DateOrder, DateStyle, Head, Operand, Place, Rule, Spec, Term,
    ValueType, Variable, sets,
};
use laceplus_store::{Column, Content, Database, TableColumn};

/// The rules Γ_V ∪ Γ_{Obj⇝Val} ∪ Γ_global, over tables of plain text, but for the columns that are
/// `ordered`. It still names the original files.
pub fn spec(db: &Database, ordered: &[TableColumn]) -> Spec {
    let mut spec = Spec { entities: Vec::new(), ..db.spec.clone() };
    for column in spec.tables.iter_mut().flat_map(|table| &mut table.columns) {
        column.kind = ColumnKind::Value(ValueType::Text);
    }
    for &TableColumn { table, column } in ordered {
        spec.tables[table].columns[column].kind =
            ColumnKind::Value(canonical_type(db.tables[table].columns[column].kind));
    }
    for Clause { body, head } in spec.rules.iter_mut().flat_map(|rule| &mut rule.clauses) {
        // The variables stay in the body, so a missing id still matches nothing, and is never merged.
        if let Head::Objects(x, y) = *head {
            *head = Head::Cells(body.variables[x].places[0], body.variables[y].places[0]);
        }
        localize_body(db, body);
    }
    let denials = spec.denials.iter_mut().flat_map(|denial| &mut denial.bodies);
    let queries = spec.queries.iter_mut().flat_map(|query| &mut query.selections);
    denials.chain(queries.map(|selection| &mut selection.body)).for_each(|body| localize_body(db, body));
    spec.rules.extend(global_rules(db));
    spec
}

/// The columns that keep a type, as an order needs one.
pub fn ordered_columns(spec: &Spec) -> Vec<TableColumn> {
    let mut columns = Vec::new();
    for (body, literal) in spec.bodies().flat_map(|body| body.literals.iter().map(move |it| (body, it))) {
        let Comparison::Ordered { operands, .. } = &literal.comparison else { continue };
        for operand in operands {
            if let Operand::Variable(z) = operand {
                columns.extend(body.variables[*z].places.iter().map(|&place| TableColumn::of(body, place)));
            }
        }
    }
    for score in &spec.scores {
        for item in score.items.iter().filter(|item| item.cases.iter().any(|case| case.order.is_some())) {
            columns.extend(
                [0, 1].map(|side| TableColumn { table: score.tables[side], column: item.columns[side] }),
            );
        }
    }
    sets::sorted(columns)
}

/// The type that reads the canonical values of a type as they are.
pub fn canonical_type(kind: ValueType) -> ValueType {
    let style = DateStyle::ordered(Some(DateOrder::Ymd));
    match kind {
        ValueType::Number { .. } => ValueType::Number { decimal: Some('.') },
        ValueType::Date(_) => ValueType::Date(style),
        ValueType::Time(_) => ValueType::Time(style),
        ValueType::Text | ValueType::Folded => ValueType::Text,
    }
}

/// Columns lose their entities and types, so each constant becomes the value that it stood for.
fn localize_body(db: &Database, body: &mut Body) {
    let value = |column: &Column, text: &str| match column.content {
        Content::Objects(entity) => format!("{}:{text}", db.spec.entities[entity]),
        _ => canonical(text, column.kind),
    };
    for atom in &mut body.atoms {
        for (term, column) in atom.terms.iter_mut().zip(&db.tables[atom.table].columns) {
            if let Term::Constant(text) = term {
                *text = value(column, text);
            }
        }
    }
    let homes: Vec<&Column> = body.variables.iter().map(|z| db.column(body, z.places[0])).collect();
    for literal in &mut body.literals {
        if let Comparison::Similar(_, u, v)
        | Comparison::Dissimilar(_, u, v)
        | Comparison::Different(u, v)
        | Comparison::Ordered { operands: [u, v], .. } = &mut literal.comparison
            && let (Operand::Constant(text), Operand::Variable(z))
            | (Operand::Variable(z), Operand::Constant(text)) = (u, v)
        {
            *text = value(homes[*z], text);
        }
    }
    body.variables.iter_mut().for_each(|variable| variable.object = false);
}

/// Γ_global: cells that hold the same object are merged. The paper pairs all object columns, but
/// those of different entities never start with a value in common.
fn global_rules(db: &Database) -> Vec<Rule> {
    let mut columns = vec![Vec::new(); db.spec.entities.len()];
    for (t, table) in db.tables.iter().enumerate() {
        for (c, column) in table.columns.iter().enumerate() {
            if let Content::Objects(entity) = column.content {
                columns[entity].push(TableColumn { table: t, column: c });
            }
        }
    }
    let rule = |(entity, columns): (&String, Vec<TableColumn>)| {
        let pairs = (0..columns.len()).flat_map(|i| (i..columns.len()).map(move |j| (i, j)));
        let clauses = pairs.map(|(i, j)| same_object(db, columns[i], columns[j])).collect();
        Rule { name: format!("global_{entity}"), hard: true, priority: 0, clauses, span: 0..0 }
    };
    db.spec.entities.iter().zip(columns).map(rule).collect()
}

/// `P(i: z) as s, Q(j: z) as t => s.i = t.j`
fn same_object(db: &Database, left: TableColumn, right: TableColumn) -> Clause {
    let atom = |TableColumn { table, column }, name: &str| {
        let mut terms = vec![Term::Any; db.tables[table].columns.len()];
        terms[column] = Term::Variable(0);
        Atom { table, terms, name: Some(name.to_owned()), span: 0..0 }
    };
    let places = [Place { atom: 0, column: left.column }, Place { atom: 1, column: right.column }];
    let body = Body {
        atoms: vec![atom(left, "s"), atom(right, "t")],
        variables: vec![Variable { name: "z".to_owned(), object: false, places: places.to_vec() }],
        literals: Vec::new(),
    };
    Clause { body, head: Head::Cells(places[0], places[1]) }
}
