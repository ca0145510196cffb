//! Files with no header.

use laceplus_data::read_unknown;
use laceplus_model::ReadOptions;

use crate::reading::{cells, headers, load_with, scratch_file};

fn lacks_header(text: &str) -> bool {
    let file = scratch_file();
    std::fs::write(&file, text).unwrap();
    let sheet = read_unknown(file.path()).unwrap();
    let lacks = sheet.guesses().any(|option| option == "header = 0");
    assert_eq!(sheet.rows, text.lines().count() - usize::from(!lacks), "{text}");
    lacks
}

#[test]
fn columns_are_numbered_and_the_first_row_may_end_in_empty_cells() {
    let sheet = load_with(
        "1;Ann;\n2;Bo;Graz\n",
        &ReadOptions { header: Some(0), ..Default::default() },
        &["column3"],
    )
    .unwrap();
    assert_eq!(headers(&sheet), ["column1", "column2", "column3"]);
    assert_eq!((cells(&sheet), sheet.line(1)), (vec![vec!["1", "Ann", ""], vec!["2", "Bo", "Graz"]], 2));
}

#[test]
fn a_first_row_like_the_others_is_a_record() {
    for text in [
        "1,Ann\n2,Bo\n3,Cy\n",
        "c1,Ann,\nc2,Bo,Graz\n",
        "ann@example.org\nbo@example.org\n",
        "Ann Roe,Graz\nBo Poe,Linz\nCy Doe,Wels\n",
        "ann,graz\nbo,linz\ncy,graz\n",
        "Acme Company\t2020-02-03\tNA\t12 Main Street\nBolt\t1999-12-31\t7\t3 Elm Road\n",
    ] {
        assert!(lacks_header(text), "{text}");
    }
}

#[test]
fn a_first_row_unlike_the_others_is_a_header() {
    for text in [
        "id,name\n1,Ann\n2,Bo\n",
        "First Name,Home Town\nAnn Marie,St Gallen\nBo Erik,Bad Ischl\n",
        "Kunde,Wohnort\nAnn,Graz\nBo,Linz\n",
        "land,2019,2020,2021\nAT,8859,8901,8933\n",
        ",0,1\n0,Ann,7\n1,Bo,8\n",
        "q1,q2\na7,b8\na9,b1\n",
        "a,b\nx,y\na,b\n",
        "name,town\n",
    ] {
        assert!(!lacks_header(text), "{text}");
    }
}
