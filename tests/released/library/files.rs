//! What the library writes: tables, solution files, programs and localized specifications.

use std::fs;

use laceplus::{
    ErrorKind, Export, ExportFormat, FORMAT, Mode, Pick, Problem, Run, SolutionFile, Specification,
};
use serde_json::json;

use crate::pattern::assert_fits;
use crate::{expected, fixture, people, solved};

/// One file of those that an export writes.
fn written(export: &Export, name: &str) -> Vec<u8> {
    let (problem, folder) = (people(), tempfile::tempdir().unwrap());
    problem.check_export(folder.path(), export).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    solved(&problem).write(folder.path(), export).unwrap();
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn tables_are_written_as_the_export_says() {
    let merged = |export: Export| String::from_utf8(written(&export, "merged/Person.csv")).unwrap();
    let text = merged(Export::new());
    assert!(
        text.contains(r#"person:1,"[""Bob Fox"",""Robert Fox""]","#) && text.contains(",'=Zed,"),
        "{text}"
    );
    assert!(merged(Export::default().raw(true)).contains(",=Zed,"));
    assert!(merged(Export::new().default_pick(Pick::First)).contains("person:1,Bob Fox,"));
    let longest = Export::new().default_pick(Pick::First).pick("Person.name", Pick::Longest);
    assert!(merged(longest).contains("person:1,Robert Fox,"));
    assert!(
        written(&Export::new().format(ExportFormat::Parquet), "clustered/Visit.parquet").starts_with(b"PAR1")
    );

    let (faulty, folder) = (Export::new().pick("Person.absent", Pick::All), tempfile::tempdir().unwrap());
    assert_eq!(people().check_export(folder.path(), &faulty).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn a_solution_file_opens_on_the_data_that_it_was_made_from() {
    let (run, problem, folder) = (Run::new(), people(), tempfile::tempdir().unwrap());
    let mut file = SolutionFile::new(problem.fingerprint(&run), vec![solved(&problem).merges()]);
    let wanted = json!({ "format": FORMAT, "fingerprint": expected::fingerprint(), "solutions": [expected::default_solution()] });
    assert_fits(&json!(file), wanted.clone());
    assert_fits(&serde_json::from_slice(&written(&Export::new(), "solution.json")).unwrap(), wanted);
    assert!(!file.incomplete);

    file.incomplete = true;
    assert_fits(&json!(file), json!({ "incomplete": true }));
    let path = folder.path().join("solution.json");
    fs::write(&path, json!(file).to_string()).unwrap();
    let read = SolutionFile::open(&path, &problem, &run).unwrap();
    assert_eq!((read.format, read.incomplete), (FORMAT, true));
    assert_eq!((read.fingerprint, read.solutions), (file.fingerprint, file.solutions));

    fs::write(&path, r#"{"fingerprint": {"Person.name": "0000000000000000"}, "solutions": []}"#).unwrap();
    assert_eq!(SolutionFile::open(&path, &problem, &run).unwrap_err().kind(), ErrorKind::Input);
    let bare: SolutionFile = serde_json::from_str(r#"{"solutions": [{"objects": []}]}"#).unwrap();
    assert_eq!((bare.format, bare.fingerprint, bare.solutions.len()), (1, None, 1));
}

#[test]
fn programs_show_the_merges() {
    let (run, problem) = (Run::new(), people());
    let bare = Specification::open(fixture("people.lace")).unwrap().compile().unwrap();
    let whole = problem.compile(&run).unwrap();
    for program in [&bare, &whole, &problem.compile_presolved(&run).unwrap()] {
        assert!(program.contains("#show") && program.contains("eqO"), "{program}");
    }
    assert!(whole.contains("eqV") && whole.contains("person:6") && !bare.contains("person:6"));
}

#[test]
fn a_localized_problem_merges_cells_in_place_of_objects() {
    let (run, folder) = (Run::new(), tempfile::tempdir().unwrap());
    let path = people().localize(folder.path()).unwrap();
    assert_eq!(path, folder.path().join("spec.lace"));
    let local = Problem::open(path).unwrap();
    assert_eq!(local.is_merged(Mode::Certain, "Visit#1.id", "Visit#2.id", &run).unwrap(), Some(true));
    assert!(solved(&local).merges().objects.is_empty());
}
