//! Diagnostics as users see them.

use laceplus_model::Diagnostic;
use laceplus_syntax::parse;

use crate::rendered;

#[test]
fn syntax_errors() {
    let text = include_str!("faulty/syntax.lace");
    insta::assert_snapshot!(rendered(text, &parse("test.lace", text).unwrap_err()));
}

#[test]
fn checker_errors() {
    let text = include_str!("faulty/checks.lace");
    insta::assert_snapshot!(rendered(text, &parse("test.lace", text).unwrap_err()));
}

#[test]
fn warnings() {
    let text = include_str!("faulty/warnings.lace");
    insta::assert_snapshot!(rendered(text, &parse("test.lace", text).unwrap().1));
}

#[test]
fn awkward_sources() {
    let plain = Diagnostic::error("example", "no \u{1b}[31mplace\n").help("one\ntwo");
    let huge = format!("{0}left{0}right{0}", "é ".repeat(1_000_000));
    let [left, right] = ["left", "right"].map(|word| huge.find(word).unwrap());
    let cases = [
        ("", plain.clone()),
        ("short", plain.at(90..99, "outside")),
        ("\u{feff}a\t\u{1b}\u{202e}客户 b\r\nc", Diagnostic::warning("example", "hidden").at(16..21, "b")),
        (
            &huge,
            Diagnostic::error("example", "huge").at(right..right + 5, "second").at(left..left + 4, "first"),
        ),
    ];
    insta::assert_snapshot!(cases.map(|(text, diagnostic)| rendered(text, &[diagnostic])).concat());
}

#[test]
fn any_span_can_be_rendered() {
    let text = "\u{feff}é\r\n\n客\u{301}\u{200d}\r\rb\n";
    for start in 0..text.len() + 2 {
        for end in 0..text.len() + 2 {
            let diagnostic = Diagnostic::error("example", "cause").at(start..end, "a").at(end..end + 1, "");
            let shown = diagnostic.help("remedy").render("name", text, false);
            assert!(
                shown.starts_with("error[example]: cause") && shown.ends_with("help: remedy\n"),
                "{shown}"
            );
            assert_eq!(shown.contains("[name:"), start.min(end) <= text.len(), "{shown}");
        }
    }
}

#[test]
fn colour_is_used_only_when_asked_for() {
    let diagnostic = Diagnostic::error("example", "cause").at(0..1, "here");
    assert_eq!(
        [true, false].map(|color| diagnostic.render("name", "text", color).contains('\u{1b}')),
        [true, false]
    );
}

#[test]
fn score_errors() {
    let text = include_str!("faulty/scores.lace");
    insta::assert_snapshot!(rendered(text, &parse("test.lace", text).unwrap_err()));
}
