//! The `pick` statements of a localized specification, whose files have other headers and fewer types.

use laceplus_data::canonical;
use laceplus_model::{Choice, Pick, Picking, Scale};
use laceplus_store::{Database, TableColumn};

use crate::layout::{Layout, Origin};
use crate::names::Names;

/// The statements, and what they need of the new files.
#[derive(Default)]
pub struct Picks {
    pub statements: Vec<Picking>,
    /// For each table, the columns of its sheet that they name and that it does not declare, with their new headers.
    pub undeclared: Vec<Vec<(usize, String)>>,
    /// The columns whose order they use.
    pub ordered: Vec<TableColumn>,
}

impl Picks {
    pub fn new(db: &Database) -> Picks {
        let mut picks = Picks { undeclared: vec![Vec::new(); db.tables.len()], ..Picks::default() };
        let layouts = Layout::all(db);
        for pick in &db.spec.picks {
            let (t, mut pick) = (pick.table, pick.clone());
            let orders = matches!(pick.choice, Choice::Value(Pick::Least | Pick::Greatest));
            if orders && pick.columns.is_empty() {
                (0..db.tables[t].columns.len())
                    .for_each(|c| _ = picks.name(db, t, Origin::Declared(c), true));
            }
            for name in &mut pick.columns {
                let first = layouts[t].named(name).next();
                if let Some(at) = first {
                    *name = picks.name(db, t, layouts[t].merged[at].origin, orders);
                }
            }
            match (pick.choice.key().and_then(|key| layouts[t].key(key)), &mut pick.choice) {
                (Some(origin), Choice::Latest(key) | Choice::Earliest(key)) => {
                    *key = picks.name(db, t, origin, true)
                }
                (Some(origin), Choice::Prefer(key, values)) => {
                    *key = picks.name(db, t, origin, false);
                    if let Origin::Declared(c) = origin {
                        values
                            .iter_mut()
                            .for_each(|value| *value = canonical(value, db.tables[t].columns[c].kind));
                    }
                }
                _ => {}
            }
            picks.statements.push(pick);
        }
        picks
    }

    /// The header of a column in the new file.
    fn name(&mut self, db: &Database, table: usize, origin: Origin, is_ordered: bool) -> String {
        let (declared, extra) = (&db.spec.tables[table].columns, &mut self.undeclared[table]);
        match origin {
            Origin::Declared(column) => {
                let has_order = Scale::of(db.tables[table].columns[column].kind).is_some();
                self.ordered.extend((is_ordered && has_order).then_some(TableColumn { table, column }));
                declared[column].name.clone()
            }
            Origin::Undeclared(place) => {
                if let Some((_, header)) = extra.iter().find(|known| known.0 == place) {
                    return header.clone();
                }
                let taken =
                    declared.iter().map(|column| &column.name[..]).chain(extra.iter().map(|it| &it.1[..]));
                let header = Names::taken(taken).fresh(&db.tables[table].sheet.columns[place].header);
                extra.push((place, header.clone()));
                header
            }
        }
    }
}
