//! A scratch copy of the fixtures, to run the binary in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::pattern::assert_fits;

pub struct Folder(tempfile::TempDir);

/// A call of each command that takes the shared options, which exits with 0.
pub const TASKS: [&str; 11] = [
    "check people.lace",
    "solve people.lace",
    "merges people.lace --certain",
    "query people.lace paid --certain",
    "explain people.lace person:1 person:2",
    "exists people.lace",
    "verify people.lace solution.json",
    "eval people.lace --truth person=true-pairs.csv",
    "report people.lace -o page.html",
    "compile people.lace",
    "localize people.lace --out local",
];

impl Folder {
    pub fn new() -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/released/fixtures");
        for entry in fixtures.read_dir().unwrap().map(Result::unwrap) {
            fs::write(folder.0.path().join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// The binary, with arguments that are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_laceplus"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Standard output and standard error of a run that must exit with `status`.
    #[track_caller]
    pub fn streams(&self, arguments: &str, status: i32) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}\n{out}{err}");
        (out, err)
    }

    #[track_caller]
    pub fn text(&self, arguments: &str, status: i32) -> String {
        self.streams(arguments, status).0
    }

    #[track_caller]
    pub fn json(&self, arguments: &str, status: i32) -> Value {
        let value = serde_json::from_str(&self.text(&format!("{arguments} --format json"), status)).unwrap();
        assert_fits(&value, json!({ "format": 1 }));
        assert_eq!(value["incomplete"] == true, status == 3, "{value}");
        value
    }

    #[track_caller]
    pub fn gives(&self, arguments: &str, status: i32, pattern: Value) {
        assert_fits(&self.json(arguments, status), pattern);
    }
}
