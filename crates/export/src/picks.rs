//! Which rule each column has, from the specification and from the caller.

use hashbrown::HashMap;
use laceplus_model::{Choice, Diagnostic, Pick, Span, suggest};
use laceplus_store::Database;

use crate::layout::Layout;
use crate::merged::Shape;

/// In `prefer`, this stands for a row's table, unless that has such a column.
pub const TABLE: &str = "table";

/// One statement or option.
pub struct Setting<'a> {
    /// With none, it is for every table.
    pub table: Option<usize>,
    /// Places in that table's merged columns. With none, it is for each column that has no other rule.
    pub columns: Vec<usize>,
    pub choice: &'a Choice,
}

/// Columns of a shape that are picked together.
pub struct Group {
    pub columns: Vec<usize>,
    /// An index into the settings.
    pub setting: Option<usize>,
}

/// Refuses a `pick` statement that names no column.
pub fn check_picks(db: &Database) -> Result<(), Diagnostic> {
    if db.spec.picks.is_empty() { Ok(()) } else { settings(db, &Layout::all(db), &[]).map(drop) }
}

/// Those of the specification, and then the `given` ones. Each of these is for `Table.column`, `Table.a,b`, `Table`
/// or all tables.
pub fn settings<'a>(
    db: &'a Database,
    layouts: &[Layout],
    given: &'a [(Option<&str>, Choice)],
) -> Result<Vec<Setting<'a>>, Diagnostic> {
    let (finder, mut settings) = (Finder { db, layouts }, Vec::new());
    for pick in &db.spec.picks {
        let at = |error: Diagnostic| error.at(Span::clone(&pick.span), "");
        let names: Vec<&str> = pick.columns.iter().map(String::as_str).collect();
        settings.extend(finder.settings(Some(pick.table), &names, &pick.choice).map_err(at)?);
    }
    for (target, choice) in given {
        let (table, names) = match target {
            Some(target) => finder.target(target).map(|(table, names)| (Some(table), names))?,
            None => (None, Vec::new()),
        };
        settings.extend(finder.settings(table, &names, choice)?);
    }
    Ok(settings)
}

/// A column's own rule counts before its table's, and that before the one for all tables. Among equals the last counts.
pub fn groups(settings: &[Setting], layouts: &[Layout], shape: &Shape) -> Vec<Group> {
    let claim = |setting: &Setting, parts: &[Option<usize>]| {
        let Some(table) = setting.table else {
            let has_key = |&t: &usize| setting.choice.key().is_none_or(|key| layouts[t].key(key).is_some());
            return (ranks_tables(setting, layouts) || shape.sources.iter().any(has_key)).then_some(0);
        };
        let own = parts[shape.sources.iter().position(|&source| source == table)?]?;
        if setting.columns.is_empty() { Some(1) } else { setting.columns.contains(&own).then_some(2) }
    };
    let (mut groups, mut places) = (Vec::<Group>::new(), HashMap::new());
    for (c, column) in shape.columns.iter().enumerate() {
        let claims = settings.iter().enumerate().filter_map(|(at, it)| Some((claim(it, &column.parts)?, at)));
        let setting = claims.max().map(|(_, at)| at);
        let place = match setting.filter(|&at| settings[at].columns.len() > 1) {
            Some(at) => *places.entry(at).or_insert(groups.len()),
            None => groups.len(),
        };
        groups.resize_with(groups.len().max(place + 1), || Group { columns: Vec::new(), setting });
        groups[place].columns.push(c);
    }
    // A group keeps the order in which its columns were named.
    for group in &mut groups {
        let Some(Setting { table, columns, .. }) = group.setting.map(|at| &settings[at]) else { continue };
        let Some(source) = shape.sources.iter().position(|&t| Some(t) == *table) else { continue };
        group
            .columns
            .sort_by_key(|&c| columns.iter().position(|&own| shape.columns[c].parts[source] == Some(own)));
    }
    groups
}

/// Whether it prefers some tables, and not some values of a column.
pub fn ranks_tables(setting: &Setting, layouts: &[Layout]) -> bool {
    let mut own = layouts.iter().filter(|layout| setting.table.is_none_or(|table| table == layout.table));
    matches!(setting.choice, Choice::Prefer(key, _) if key == TABLE)
        && own.all(|layout| layout.key(TABLE).is_none())
}

struct Finder<'a> {
    db: &'a Database,
    layouts: &'a [Layout],
}

impl Finder<'_> {
    /// A table's name and a header may hold dots and commas themselves, so a whole column's name counts first.
    fn target<'t>(&self, target: &'t str) -> Result<(usize, Vec<&'t str>), Diagnostic> {
        let tables = || self.db.spec.tables.iter().map(|table| &table.name[..]).enumerate();
        let inside = |table: &str, name: &'t str| name.strip_prefix(table)?.strip_prefix('.');
        let owners = || tables().filter_map(|(t, table)| Some((t, table, inside(table, target)?)));
        if let Some((t, _, name)) =
            owners().find(|&(t, _, name)| self.layouts[t].named(name).next().is_some())
        {
            return Ok((t, vec![name]));
        }
        if let Some((t, _)) = tables().find(|&(_, table)| table == target) {
            return Ok((t, Vec::new()));
        }
        let (t, table, names) = owners().next().ok_or_else(|| self.no_column(target))?;
        Ok((t, names.split(',').map(str::trim).map(|name| inside(table, name).unwrap_or(name)).collect()))
    }

    fn settings<'c>(
        &self,
        table: Option<usize>,
        names: &[&str],
        choice: &'c Choice,
    ) -> Result<Vec<Setting<'c>>, Diagnostic> {
        let full = |name: &str| match table {
            Some(t) => format!("{}.{name}", self.db.spec.tables[t].name),
            None => name.to_owned(),
        };
        let own = || self.layouts.iter().filter(|layout| table.is_none_or(|t| t == layout.table));
        let mut setting = Setting { table, columns: Vec::new(), choice };
        for name in names {
            let known = setting.columns.len();
            setting.columns.extend(own().flat_map(|layout| layout.named(name)));
            if setting.columns.len() == known {
                return Err(self.no_column(&full(name)));
            }
        }
        match choice {
            Choice::Prefer(_, listed) if ranks_tables(&setting, self.layouts) => {
                let known = self.db.spec.tables.iter().map(|table| &table.name[..]);
                if let Some(name) = listed.iter().find(|name| !known.clone().any(|known| known == *name)) {
                    return Err(Diagnostic::unknown("table", name, known));
                }
            }
            Choice::Value(Pick::All) if names.len() > 1 => {
                let error = Diagnostic::error("pick", "`all` cannot take columns from one row");
                return Err(error.help("set it for each column"));
            }
            _ => {
                if let Some(key) = choice.key().filter(|key| own().all(|layout| layout.key(key).is_none())) {
                    return Err(self.no_key(&full(key), key, own()));
                }
            }
        }
        // Columns that share a header are no group.
        Ok(match names {
            [_] => setting.columns.iter().map(|&c| Setting { table, columns: vec![c], choice }).collect(),
            _ => vec![setting],
        })
    }

    fn no_key<'l>(&self, full: &str, key: &str, own: impl Iterator<Item = &'l Layout>) -> Diagnostic {
        let names: Vec<&str> = own.flat_map(Layout::names).collect();
        let help = match suggest(key, names.iter().copied()) {
            _ if names.contains(&key) => {
                "an id that the file lacks has no order; name another column".to_owned()
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => "name a column of the same table, without the table's name".to_owned(),
        };
        Diagnostic::error("name", format!("there is no column `{full}` to choose a row by")).help(help)
    }

    fn no_column(&self, name: &str) -> Diagnostic {
        let tables = self.layouts.iter().zip(&self.db.spec.tables);
        let known: Vec<String> = tables
            .flat_map(|(layout, table)| layout.names().map(|name| format!("{}.{name}", table.name)))
            .collect();
        let known = known.iter().map(String::as_str);
        let unqualified =
            known.clone().find(|known| known.split_once('.').is_some_and(|part| part.1 == name));
        let help = match unqualified.or_else(|| suggest(name, known)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "write a table's name and one of its file's headers, as in `Author.name`".to_owned(),
        };
        Diagnostic::error("name", format!("there is no column `{name}` to pick a value for")).help(help)
    }
}
