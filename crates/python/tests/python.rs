//! Runs pytest on the package, with the extension module that this build made. `LACEPLUS_PYTEST` has further
//! arguments for it.
#![cfg(test)]

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let (source, target) = (entry.path(), to.join(entry.file_name()));
        if source.is_dir() {
            copy_folder(&source, &target);
        } else if !source.extension().is_some_and(|end| end == "so" || end == "pyd") {
            fs::copy(source, target).unwrap();
        }
    }
}

#[test]
fn the_python_tests_pass() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut environment = Command::new(if cfg!(windows) { "python" } else { "python3" });
    environment.arg(here.join("../../scripts/python-env")).arg("frames").stderr(Stdio::inherit());
    let environment = environment.output().expect("these tests need Python 3.11 or later");
    assert!(environment.status.success(), "there is no environment for the tests");
    let python = Path::new(str::from_utf8(&environment.stdout).unwrap().trim()).join("python");

    let site = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let package = site.path().join("laceplus");
    copy_folder(&here.join("python/laceplus"), &package);
    let built = std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}_laceplus{DLL_SUFFIX}"));
    fs::copy(built, package.join(if cfg!(windows) { "_laceplus.pyd" } else { "_laceplus.abi3.so" })).unwrap();

    let mut pytest = Command::new(python);
    pytest.args(["-m", "pytest", "-q", "-p", "no:cacheprovider"]).arg(here.join("tests"));
    pytest.args(std::env::var("LACEPLUS_PYTEST").unwrap_or_default().split_whitespace());
    assert!(pytest.env("PYTHONPATH", site.path()).stdin(Stdio::null()).status().unwrap().success());
}
