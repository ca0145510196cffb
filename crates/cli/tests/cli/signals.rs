//! Real signals, sent to runs that are known to be under way.
#![expect(unsafe_code, reason = "the standard library can neither send a signal nor set a child's action")]

use std::ffi::c_int;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use libc::{SIGABRT, SIGCONT, SIGHUP, SIGINT, SIGSTOP, SIGTERM, SIGXCPU};
use serde_json::{Value, json};

use crate::limits::{GROUND_ALL, crowd, has_only_its_inputs};
use crate::sandbox::Sandbox;

/// Starts a command with a signal's action set, since whatever runs the tests may ignore some.
fn start(mut command: Command, signal: c_int, action: libc::sighandler_t) -> Child {
    let prepare = move || {
        // SAFETY: both are plain system calls, which may be made between fork and exec.
        unsafe {
            libc::signal(signal, action);
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        }
        Ok(())
    };
    // SAFETY: as above.
    unsafe { command.pre_exec(prepare) };
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn run(sandbox: &Sandbox, arguments: &str, signal: c_int) -> Child {
    start(sandbox.command(arguments), signal, libc::SIG_DFL)
}

fn send(child: &Child, signal: c_int) {
    // SAFETY: the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, signal) }, 0);
}

/// Sends a signal, checks that the child dies by it, and gives the rest of its output.
#[track_caller]
fn kill(child: Child, signal: c_int) -> Vec<u8> {
    send(&child, signal);
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.signal(), Some(signal), "{}", String::from_utf8_lossy(&ended.stderr));
    ended.stdout
}

/// A sandbox whose table is a pipe. Opening it with [`rows`] waits until a run reads it.
fn piped() -> Sandbox {
    let sandbox = crowd(0);
    sandbox.shell("rm p.csv && mkfifo p.csv").exits(0);
    sandbox
}

fn rows(sandbox: &Sandbox) -> File {
    File::options().write(true).open(sandbox.path("p.csv")).unwrap()
}

/// Starts a run, and reads the first byte of its output.
fn printing(sandbox: &Sandbox, arguments: &str, signal: c_int) -> (Child, Vec<u8>) {
    let (mut child, mut first) = (run(sandbox, arguments, signal), vec![0]);
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    (child, first)
}

#[test]
fn a_signal_in_the_search_leaves_no_output() {
    let sandbox = crowd(1000);
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        let arguments = format!("solve s.lace --out out --format json {GROUND_ALL} --memory-limit 2G");
        let mut child = run(&sandbox, &arguments, signal);
        let mut line = String::new();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert!(line.contains("shared-value"), "{line}");
        assert_eq!(kill(child, signal), b"");
        has_only_its_inputs(&sandbox);
    }
}

/// Freezes a run at a moment when it has a staging folder, unless it ends first.
fn freeze_while_staging(sandbox: &Sandbox, child: &mut Child) -> bool {
    let staging = || {
        let mut entries = sandbox.path("").read_dir().unwrap();
        entries.any(|entry| entry.unwrap().file_name().to_string_lossy().starts_with(".laceplus"))
    };
    while child.try_wait().unwrap().is_none() {
        if staging() {
            send(child, SIGSTOP);
            // SAFETY: all zeroes are a valid `siginfo_t`, and `WNOWAIT` leaves the child to be waited for.
            unsafe {
                let options = libc::WSTOPPED | libc::WEXITED | libc::WNOWAIT;
                libc::waitid(libc::P_PID, child.id(), &mut std::mem::zeroed(), options);
            }
            if staging() {
                return true;
            }
            send(child, SIGCONT);
        }
        std::thread::yield_now();
    }
    false
}

#[test]
fn a_signal_while_writing_leaves_all_or_nothing() {
    let sandbox = crowd(3000);
    for task in [
        "init p.csv -o out",
        "compile s.lace -o out",
        "compile s.lace --no-facts -o out",
        "report s.lace -o out",
        "localize s.lace --out out",
        "solve s.lace --out out",
    ] {
        let take = || sandbox.shell("find out -type f | sort | xargs -r wc -l; rm -rf out").stdout;
        sandbox.run(task).exits(0);
        let whole = take();
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // A short write can slip by between two looks.
            let frozen = (0..1000).find_map(|_| {
                take();
                let mut child = run(&sandbox, task, signal);
                freeze_while_staging(&sandbox, &mut child).then_some(child)
            });
            let child = frozen.unwrap();
            send(&child, signal);
            send(&child, SIGCONT);
            let (status, left) = (child.wait_with_output().unwrap().status, take());
            // On a busy machine one thread can finish the work before another has run the handler.
            assert!(status.signal() == Some(signal) || status.success(), "{task}: {status}");
            assert!(left == whole || (left.is_empty() && !status.success()), "{task}: {left}");
            has_only_its_inputs(&sandbox);
        }
    }
}

#[test]
fn a_signal_ends_a_list_of_solutions_as_json() {
    // Forty pairs, each merged or not, have more solutions than can be printed.
    let sandbox = crowd(0);
    let rows: String = (0..80).map(|row| format!("{row},{},\n", row / 2)).collect();
    sandbox.write("p.csv", format!("id,key,note\n{rows}"));
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGXCPU] {
        let (child, first) = printing(&sandbox, "solve s.lace --prefer none -n 0 --format json", signal);
        let json: Value = serde_json::from_slice(&[first, kill(child, signal)].concat()).unwrap();
        assert_eq!((&json["incomplete"], &json["limit"]), (&json!(true), &json!("cancelled")));
        assert!(json["solutions"][0]["objects"].is_array());
    }
}

#[test]
fn a_signal_waits_for_a_result_that_is_being_printed() {
    // Each result is far larger than a pipe holds, so the signal comes in its middle.
    let sandbox = crowd(30_000);
    for task in ["solve s.lace", "merges s.lace --upper", "compile s.lace"] {
        let (child, first) = printing(&sandbox, &format!("{task} --format json"), SIGINT);
        let json: Value = serde_json::from_slice(&[first, kill(child, SIGINT)].concat()).unwrap();
        assert!(json.to_string().contains("p:29999"), "{task}");
    }
}

#[test]
fn a_reader_that_takes_nothing_does_not_keep_the_run_alive() {
    let sandbox = crowd(30_000);
    let (mut child, _) = printing(&sandbox, "solve s.lace --format json", SIGTERM);
    send(&child, SIGTERM);
    assert_eq!(child.wait().unwrap().signal(), Some(SIGTERM));
}

#[test]
fn an_abort_leaves_no_staging_folder() {
    let sandbox = piped();
    let child = run(&sandbox, "init p.csv -o out", SIGABRT);
    let _rows = rows(&sandbox);
    kill(child, SIGABRT);
    has_only_its_inputs(&sandbox);
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    let sandbox = piped();
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        let child = start(sandbox.command("exists s.lace --format json"), signal, libc::SIG_IGN);
        let mut rows = rows(&sandbox);
        send(&child, signal);
        rows.write_all(b"id,key,note\n1,a,b\n").unwrap();
        drop(rows);
        let ended = child.wait_with_output().unwrap();
        assert_eq!(
            (ended.status.code(), &ended.stdout[..]),
            (Some(0), &b"{\"format\":1,\"holds\":true}\n"[..])
        );
    }
}

#[test]
fn ctrl_c_stops_a_shell_loop() {
    let sandbox = piped();
    let mut shell = Command::new("bash");
    shell.args(["-c", r#"for spec in s.lace absent.lace; do "$0" solve $spec; echo next; done"#]);
    shell.arg(env!("CARGO_BIN_EXE_laceplus")).current_dir(sandbox.path("")).process_group(0);
    let shell = start(shell, SIGINT, libc::SIG_DFL);
    let _rows = rows(&sandbox);
    // SAFETY: the group is the shell's own, and it has not been waited for. A terminal signals a group too.
    assert_eq!(unsafe { libc::killpg(shell.id() as libc::pid_t, SIGINT) }, 0);
    let ended = shell.wait_with_output().unwrap();
    assert_eq!((ended.status.signal(), &ended.stdout[..]), (Some(SIGINT), &b""[..]));
}
