//! Outputs appear whole or not at all.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use laceplus_data::{DataError, Staged, discard_staged};
use tempfile::tempdir;

/// Every file and empty directory under a path, as `name=content`.
fn tree(root: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(root).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        match fs::read_to_string(entry.path()) {
            Ok(content) => found.push(format!("{name}={content}")),
            Err(_) if tree(&entry.path()).is_empty() => found.push(format!("{name}/")),
            Err(_) => found.extend(tree(&entry.path()).iter().map(|inner| format!("{name}/{inner}"))),
        }
    }
    found.sort();
    found
}

fn put(staged: &mut Staged, name: &str, content: &str) -> Result<(), DataError> {
    staged.write(name, |out| out.write_all(content.as_bytes()))
}

fn stage(path: &Path, content: &str) -> Staged {
    let mut staged = Staged::directory(path, &[]).unwrap();
    put(&mut staged, "a", content).unwrap();
    put(&mut staged, "sub/b", content).unwrap();
    staged
}

#[test]
fn a_new_directory_appears_on_commit_only() {
    let root = tempdir().unwrap();
    let out = root.path().join("deep/out");
    drop(stage(&out, "1"));
    assert!(tree(root.path()).is_empty());
    let staged = stage(&out, "1");
    assert!(!out.exists());
    staged.commit().unwrap();
    assert_eq!(tree(root.path()), ["deep/out/a=1", "deep/out/sub/b=1"]);
}

#[test]
fn an_existing_directory_keeps_its_other_files() {
    // The larger directory is too full to mirror, and is updated file by file.
    for others in [1, 1100] {
        let root = tempdir().unwrap();
        let out = root.path().join("out");
        stage(&out, "1").commit().unwrap();
        fs::create_dir(out.join("empty")).unwrap();
        (0..others).for_each(|index| fs::write(out.join(format!("sub/mine{index}")), "m").unwrap());
        let before = same_file::Handle::from_path(&out).unwrap();
        stage(&out.join("."), "2").commit().unwrap();
        let after = tree(root.path());
        assert_eq!(after[..4], ["out/a=2", "out/empty/", "out/sub/b=2", "out/sub/mine0=m"]);
        assert_eq!(after.len(), 3 + others);
        assert_eq!(before, same_file::Handle::from_path(&out).unwrap());
    }
}

#[test]
fn a_failure_leaves_the_old_outputs() {
    let root = tempdir().unwrap();
    let out = root.path().join("out");
    stage(&out, "1").commit().unwrap();
    let mut full = stage(&out, "2");
    let error = full.write("c", |_| Err(io::Error::from(ErrorKind::StorageFull))).unwrap_err();
    assert_eq!(full.commit(), Err(error));
    let mut blocked = stage(&out, "3");
    put(&mut blocked, "new/c", "3").unwrap();
    put(&mut blocked, "late", "3").unwrap();
    fs::create_dir(out.join("late")).unwrap();
    assert!(blocked.commit().is_err());
    assert_eq!(tree(root.path()), ["out/a=1", "out/late/", "out/sub/b=1"]);
}

#[test]
fn bad_places_are_refused() {
    let root = tempdir().unwrap();
    fs::write(root.path().join("file"), "f").unwrap();
    for name in ["", "../x", "/x", "file/x"] {
        let mut staged = Staged::directory(root.path(), &[]).unwrap();
        assert!(put(&mut staged, name, "x").and_then(|()| staged.commit()).is_err(), "{name}");
    }
    assert!(Staged::directory(&root.path().join("file"), &[]).is_err());
    assert!(Staged::file(&root.path().join("file/x"), &[]).is_err());
    assert!(Staged::file(root.path(), &[]).unwrap_err().message.ends_with("it is a directory"));
    assert_eq!(tree(root.path()), ["file=f"]);
}

#[cfg(unix)]
#[test]
fn an_input_is_never_replaced() {
    let root = tempdir().unwrap();
    let inputs = [root.path().join("in")];
    fs::write(&inputs[0], "data").unwrap();
    fs::hard_link(&inputs[0], root.path().join("hard")).unwrap();
    std::os::unix::fs::symlink("in", root.path().join("soft")).unwrap();
    for name in ["in", "hard", "soft"] {
        assert!(Staged::file(&root.path().join(name), &inputs).unwrap_err().message.contains("the input"));
        let mut staged = Staged::directory(root.path(), &inputs).unwrap();
        assert!(put(&mut staged, name, "x").unwrap_err().message.contains("the input"));
    }
    assert_eq!(tree(root.path()), ["hard=data", "in=data", "soft=data"]);
}

#[cfg(unix)]
#[test]
fn a_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let root = tempdir().unwrap();
    let [plain, real, link] = ["plain", "real", "link"].map(|name| root.path().join(name));
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    let save = |content| {
        let mut staged = Staged::file(&link, &[]).unwrap();
        put(&mut staged, "", content).unwrap();
        staged.commit().unwrap();
    };
    fs::write(&plain, "p").unwrap();
    std::os::unix::fs::symlink("real", &link).unwrap();
    save("1");
    assert_eq!(mode(&real), mode(&plain));
    fs::set_permissions(&real, fs::Permissions::from_mode(0o600)).unwrap();
    save("2");
    assert_eq!((mode(&real), link.is_symlink()), (0o600, true));
    assert_eq!(tree(root.path()), ["link=2", "plain=p", "real=2"]);
}

#[cfg(unix)]
#[test]
fn descriptors_are_written_through() {
    use std::io::Read;
    use std::os::fd::AsRawFd;
    let open = |descriptor: i32| Staged::file(Path::new(&format!("/dev/fd/{descriptor}")), &[]).unwrap();
    let root = tempdir().unwrap();
    fs::write(root.path().join("log"), "old ").unwrap();
    let log = fs::File::options().append(true).open(root.path().join("log")).unwrap();
    put(&mut open(log.as_raw_fd()), "", "new").unwrap();
    assert_eq!(tree(root.path()), ["log=old new"]);
    let (mut reader, writer) = io::pipe().unwrap();
    let mut first = [0; 2];
    let closes_early = |out: &mut (dyn io::Write + Send)| {
        out.write_all(b"ab").and_then(|()| out.flush())?;
        reader.read_exact(&mut first)?;
        drop(reader);
        out.write_all(&[0; 1 << 20])
    };
    open(writer.as_raw_fd()).write("", closes_early).unwrap();
    assert_eq!(&first, b"ab");
}

/// Runs again in a child process, because discarding and exiting affect a whole process.
#[test]
fn an_interrupt_or_a_crash_leaves_no_output() {
    const NAME: &str = "staging::an_interrupt_or_a_crash_leaves_no_output";
    if let Ok(ending) = std::env::var("LACEPLUS_TEST_ENDING") {
        let staged = stage(&PathBuf::from("."), &ending);
        match ending.as_str() {
            "crash" => std::process::exit(0),
            "interrupt" => {
                discard_staged();
                assert_eq!(tree(Path::new(".")), ["mine=m"]);
                assert!(staged.commit().is_err());
            }
            _ => staged.commit().unwrap(),
        }
        return;
    }
    let root = tempdir().unwrap();
    let out = root.path().join("out");
    fs::create_dir(&out).unwrap();
    fs::write(out.join("mine"), "m").unwrap();
    let run = |ending| {
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", NAME]).env("LACEPLUS_TEST_ENDING", ending).current_dir(&out);
        assert!(child.output().unwrap().status.success());
    };
    run("interrupt");
    run("crash");
    assert!(!out.join("a").exists() && tree(&out).len() > 1);
    run("done");
    assert_eq!(tree(root.path()), ["out/a=done", "out/mine=m", "out/sub/b=done"]);
}

#[test]
fn files_go_with_the_commit_unless_they_are_written_or_are_inputs() {
    for others in [0, 1100] {
        let root = tempdir().unwrap();
        let out = root.path().join("out");
        stage(&out, "1").commit().unwrap();
        fs::write(out.join("input"), "i").unwrap();
        (0..others).for_each(|index| fs::write(out.join(format!("x{index}")), "").unwrap());
        let mut staged = Staged::directory(&out, &[out.join("input")]).unwrap();
        put(&mut staged, "a", "2").unwrap();
        ["a", "sub/b", "input", "absent", "../out/input"].iter().for_each(|name| staged.remove(name));
        assert!(out.join("sub/b").exists());
        staged.commit().unwrap();
        let after = tree(root.path());
        assert_eq!(
            (&after[..2], after.len()),
            (&["out/a=2", "out/input=i"].map(String::from)[..], 2 + others)
        );
    }
}

#[test]
fn a_commit_that_a_dead_process_began_is_finished() {
    let root = tempdir().unwrap();
    let scratch = root.path().join(".laceplus-partial-dead");
    fs::create_dir_all(scratch.join("new/sub")).unwrap();
    for (name, content) in [("lock", ""), ("new/sub/b", "2"), ("journal", r#"[["a","sub/b"],["c"]]"#)] {
        fs::write(scratch.join(name), content).unwrap();
    }
    for (name, content) in [("a", "2"), ("c", "1")] {
        fs::write(root.path().join(name), content).unwrap();
    }
    laceplus_data::finish_interrupted(root.path()).unwrap();
    assert_eq!(tree(root.path()), ["a=2", "sub/b=2"]);
}
