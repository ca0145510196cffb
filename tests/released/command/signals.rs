//! The statuses after Ctrl-C and SIGTERM, as a shell reports them.
#![allow(unsafe_code)]

use std::fs::File;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};

use crate::folder::Folder;

#[test]
fn a_signal_gives_128_and_its_number_and_leaves_no_file() {
    for (signal, status) in [(libc::SIGINT, 130), (libc::SIGTERM, 143)] {
        let folder = Folder::new();
        std::fs::remove_file(folder.path("people.csv")).unwrap();
        assert!(Command::new("mkfifo").arg(folder.path("people.csv")).status().unwrap().success());
        let mut command = folder.command("solve dirty.lace --out out");
        // SAFETY: `signal` may be called between fork and exec. Whatever runs the tests may ignore this one.
        unsafe { command.pre_exec(move || Ok(_ = libc::signal(signal, libc::SIG_DFL))) };
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        // Opening the pipe waits for its reader, which then waits for rows that never come.
        let _rows = File::options().write(true).open(folder.path("people.csv")).unwrap();
        // SAFETY: the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, signal) }, 0);
        let ended = child.wait().unwrap();
        assert_eq!(ended.code().or(ended.signal().map(|number| 128 + number)), Some(status));
        assert!(!folder.path("out").exists());
    }
}
