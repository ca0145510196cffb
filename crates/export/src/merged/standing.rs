//! How rows rank under `latest`, `earliest` and `prefer`.

use laceplus_data::visible;
use laceplus_model::{Choice, Diagnostic, Failure, Scale};
use laceplus_store::Database;

use super::own::Own;
use super::{Member, Shape};
use crate::layout::Layout;
use crate::picks::{Setting, ranks_tables};

/// For each source and row, a number that is greater for a better row, and 0 for one that the rule says nothing of.
pub struct Standings(Vec<Vec<u32>>);

impl Standings {
    pub fn new(
        db: &Database,
        layouts: &[Layout],
        shape: &Shape,
        setting: &Setting,
        key: &str,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Standings, Failure> {
        let each = |standing: &dyn Fn(Member) -> Option<u32>| {
            let rows = |(&t, source): (&usize, u32)| {
                db.tables[t].all_rows().map(|row| standing(Member { source, row }).unwrap_or(0)).collect()
            };
            Standings(shape.sources.iter().zip(0..).map(rows).collect())
        };
        let Choice::Prefer(_, listed) = setting.choice else {
            let own = Own::new(db, &shape.key(layouts, setting.table, key), true)?;
            let (ranks, is_latest) = (own.ranks(), matches!(setting.choice, Choice::Latest(_)));
            warnings.extend(misordered(&own, key));
            let standing = |&rank: &u32| if is_latest { rank } else { u32::MAX - rank };
            return Ok(each(&|member| {
                own.of(member).filter_map(|it| ranks.get(&it.value)).map(standing).max()
            }));
        };
        let place =
            |listed: &[String], text: &str| Some(u32::MAX - listed.iter().position(|it| it == text)? as u32);
        if ranks_tables(setting, layouts) {
            return Ok(each(&|member| {
                place(listed, &db.spec.tables[shape.sources[member.source as usize]].name)
            }));
        }
        let own = Own::new(db, &shape.key(layouts, setting.table, key), false)?;
        let constants = |source| listed.iter().filter_map(|text| own.constant(source, text)).collect();
        let lists: Vec<Vec<String>> = (0..shape.sources.len()).map(constants).collect();
        let standings = each(&|member| {
            own.of(member).filter_map(|it| place(&lists[member.source as usize], own.text(it.value))).max()
        });
        if standings.0.iter().flatten().max() == Some(&0) {
            let table = &db.spec.tables[setting.table.unwrap_or(shape.sources[0])].name;
            let message =
                format!("no row has `{}` in `{table}.{key}`, so none is preferred", listed.join("` or `"));
            let help = "spell the values as the cells do, or declare the column `folded`";
            warnings.push(Diagnostic::warning("pick", visible(&message)).help(help));
        }
        Ok(standings)
    }

    pub fn of(&self, member: Member) -> u32 {
        self.0[member.source as usize][member.row.index()]
    }
}

/// A warning if a column that is put in order looks as if it lacks its type.
pub fn misordered(own: &Own, name: &str) -> Option<Diagnostic> {
    let (scale, [first, second]) = own.misordered()?;
    let message = format!("`{name}` is declared as text, so `{first}` comes before `{second}`");
    let kind = if scale == Scale::Number { "`number`" } else { "`date` or `time`" };
    Some(Diagnostic::warning("pick", visible(&message)).help(format!("give it the type {kind}")))
}
