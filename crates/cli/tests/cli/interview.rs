//! `laceplus ask` on a pseudo-terminal.
#![expect(unsafe_code, reason = "the standard library can neither open a terminal nor send a signal")]

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ExitStatus};
use std::ptr::null_mut;

use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

use crate::ask::{HOUSES, births, decisions, houses, names};
use crate::sandbox::Sandbox;

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Vec<u8>,
    prompts: usize,
}

impl Terminal {
    fn start(sandbox: &Sandbox, arguments: &str) -> Terminal {
        Terminal::sized(sandbox, arguments, 80, "1")
    }

    fn sized(sandbox: &Sandbox, arguments: &str, columns: u16, no_color: &str) -> Terminal {
        let mut ends = [0; 2];
        // SAFETY: the call fills in two new descriptors, which nothing else owns.
        let opened = unsafe {
            assert_eq!(
                libc::openpty(&raw mut ends[0], &raw mut ends[1], null_mut(), null_mut(), null_mut()),
                0
            );
            ends.map(|end| OwnedFd::from_raw_fd(end))
        };
        // Copies are closed on exec, so the children of other tests do not hold them.
        let [keyboard, device] = opened.map(|end| File::from(end.try_clone().unwrap()));
        tcsetwinsize(&device, Winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let mut command = sandbox.command(arguments);
        command.stdin(device.try_clone().unwrap()).stdout(device.try_clone().unwrap()).stderr(device);
        // The tests may run as a background job, which ignores these signals.
        let heed = || {
            // SAFETY: `signal` may be called between `fork` and `exec`.
            [libc::SIGINT, libc::SIGHUP]
                .into_iter()
                .for_each(|signal| _ = unsafe { libc::signal(signal, libc::SIG_DFL) });
            Ok(())
        };
        // SAFETY: as above.
        unsafe { command.pre_exec(heed) };
        let child = command.env("NO_COLOR", no_color).env("TERM", "xterm").spawn().unwrap();
        Terminal { child, keyboard, screen: Vec::new(), prompts: 0 }
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.screen).replace("\r\n", "\n")
    }

    fn read(&mut self) -> bool {
        let mut bytes = [0; 4096];
        let count = self.keyboard.read(&mut bytes).unwrap_or(0);
        self.screen.extend(&bytes[..count]);
        count > 0
    }

    fn is_raw(&self) -> bool {
        !tcgetattr(&self.keyboard).unwrap().local_modes.contains(LocalModes::ICANON | LocalModes::ECHO)
    }

    /// Waits until the next question awaits its key.
    #[track_caller]
    fn question(&mut self) -> &mut Terminal {
        self.prompts += 1;
        while self.text().matches("q quit: ").count() < self.prompts {
            assert!(self.read(), "{}", self.text());
        }
        while !self.is_raw() && self.child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        self
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// Presses one key for each question.
    #[track_caller]
    fn answer(&mut self, keys: &str) -> &mut Terminal {
        keys.chars().for_each(|key| self.question().press(&key.to_string()));
        self
    }

    #[track_caller]
    fn end(&mut self) -> ExitStatus {
        while self.read() {}
        assert!(!self.is_raw(), "the terminal is left raw");
        self.child.wait().unwrap()
    }

    #[track_caller]
    fn exits(&mut self, status: i32) -> String {
        assert_eq!(self.end().code(), Some(status), "{}", self.text());
        self.text()
    }
}

fn last_command(screen: &str) -> &str {
    screen.lines().last().unwrap().trim()
}

#[test]
fn each_answer_is_saved_at_once_and_not_asked_again() {
    let sandbox = births();
    let mut terminal = Terminal::start(&sandbox, "ask s.lace");
    terminal.answer("N").question();
    assert_eq!(sandbox.read("decisions.csv"), decisions("p", &["5 6 reject"]));
    terminal.press("y");
    terminal.answer("z").question();
    assert_eq!(sandbox.read("decisions.csv"), decisions("p", &["5 6 reject"]));
    terminal.press("x \r\x1b[Aéu");
    let screen = terminal.answer("q").exits(0);
    assert_eq!(sandbox.read("decisions.csv"), decisions("p", &["5 6 reject", "3 4 unsure"]));
    assert_eq!(screen.matches("≠ name  Elena [Petrova]  Elena [Petrov]\n").count(), 2, "{screen}");
    assert!(screen.contains("Saved 2 new answers in decisions.csv."), "{screen}");

    let screen = Terminal::start(&sandbox, "ask s.lace").answer("n").exits(0);
    assert_eq!(sandbox.read("decisions.csv"), decisions("p", &["5 6 reject", "3 4 unsure", "1 2 reject"]));
    assert!(screen.contains("There is nothing more to ask."), "{screen}");
    assert_eq!(last_command(&screen), "laceplus solve s.lace --decisions decisions.csv");
}

#[test]
fn it_ends_with_a_command_that_learns_from_the_answers() {
    let sandbox = houses();
    sandbox.write("it's/s.lace", HOUSES);
    let screen = Terminal::start(&sandbox, "ask it's/s.lace --data . -n 3").answer("nnn").exits(0);
    assert!(screen.contains("Question 3 of 3"), "{screen}");
    assert_eq!(sandbox.read("it's/decisions.csv").lines().count(), 4);
    assert!(sandbox.shell(last_command(&screen)).exits(0).stdout.contains("of 3 answers"));
    sandbox.run("solve it's/s-learned.lace --data .").exits(0);
}

#[test]
fn answers_go_to_the_named_file_or_else_to_that_of_the_specification() {
    let sandbox = births();
    sandbox.write("s.lace", sandbox.read("s.lace") + r#"decisions from "own/d.txt" with (delimiter = ":");"#);
    let screen = Terminal::start(&sandbox, "ask s.lace").answer("nq").exits(0);
    assert_eq!(sandbox.read("own/d.txt"), "left:right:decision\n\"p:5\":\"p:6\":reject\n");
    assert_eq!(last_command(&screen), "laceplus solve s.lace");
    sandbox.write("empty.csv", "");
    Terminal::start(&sandbox, "ask s.lace --decisions empty.csv").answer("u\x04").exits(0);
    assert_eq!(sandbox.read("empty.csv"), decisions("p", &["3 4 unsure"]));
    assert!(!sandbox.path("decisions.csv").exists());
}

#[test]
fn a_file_that_cannot_take_answers_is_refused_before_any_question() {
    let sandbox = births();
    sandbox.write("d.json", r#"[{"left": "p:1", "right": "p:2", "decision": "reject"}]"#);
    sandbox.write("locked.csv", decisions("p", &[]));
    sandbox.write("folder/d.csv", decisions("p", &[]));
    sandbox.shell("gzip -k locked.csv && chmod a-w locked.csv").exits(0);
    let before = names(&sandbox);
    for file in ["d.json", "locked.csv", "locked.csv.gz", "folder", "folder/*.csv", "p.csv/d.csv", "p.csv"] {
        let screen = Terminal::start(&sandbox, &format!("ask s.lace --decisions {file}")).exits(2);
        assert!(screen.contains(file) && !screen.contains("Question"), "{screen}");
    }
    Terminal::start(&sandbox, "ask s.lace").answer("q").exits(0);
    assert!(Terminal::start(&sandbox, "ask s.lace --format json").exits(0).contains(r#""pairs":[["p:5""#));
    assert_eq!(names(&sandbox), before);
}

#[test]
fn however_it_ends_the_terminal_is_restored_and_no_answer_is_lost() {
    for signal in [libc::SIGTERM, libc::SIGHUP] {
        let sandbox = births();
        let mut terminal = Terminal::start(&sandbox, "ask s.lace");
        let id = terminal.answer("n").question().child.id();
        // SAFETY: the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(id as libc::pid_t, signal) }, 0);
        assert_eq!(terminal.end().signal(), Some(signal));
        assert_eq!(sandbox.read("decisions.csv"), decisions("p", &["5 6 reject"]));
    }
    let sandbox = births();
    let mut terminal = Terminal::start(&sandbox, "ask s.lace");
    assert_eq!(terminal.answer("n\x03").end().signal(), Some(libc::SIGINT));
    assert_eq!(last_command(&terminal.text()), "laceplus solve s.lace --decisions decisions.csv");
    let screen = Terminal::start(&sandbox, "ask s.lace --time-limit 1").exits(3);
    assert!(screen.contains("the time limit was reached"), "{screen}");
    assert_eq!(sandbox.read("decisions.csv"), decisions("p", &["5 6 reject"]));
}

#[test]
fn records_fit_the_window_and_cannot_steer_the_terminal() {
    let sandbox = births();
    let rows =
        format!("id,name,born,mail\n\"\x1b[2J,1\",{},1,a\n2,\"\x1b]0;x\x07\n\",2,a\n", "長い".repeat(999));
    sandbox.write("p.csv", rows);
    let screen = Terminal::sized(&sandbox, "ask s.lace", 30, "").answer("n").exits(0);
    let records = screen.split_once("Question 1\n").unwrap().1.split_once("The same?").unwrap().0;
    let plain = records.replace("\x1b[1;33m", "").replace("\x1b[0m", "");
    assert!(plain != records && !plain.contains(['\x1b', '\x07']), "{records}");
    assert!(plain.lines().all(|line| console::measure_text_width(line) <= 30), "{records}");
    assert_eq!(
        sandbox.run("ask s.lace --decisions decisions.csv").exits(0).stdout,
        "There is nothing to ask.\n"
    );
}
